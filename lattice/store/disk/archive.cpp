#include "lattice/store/disk/archive.hpp"

#include <algorithm>
#include <filesystem>

#include "lattice/store/disk/files.hpp"

namespace popfield::inline store {
namespace {

using Patchworks = std::map<std::string, hdf5::Patchwork>;

std::uintmax_t size_of_segment(const std::string& path) {
  std::error_code fault;
  const std::uintmax_t size = std::filesystem::file_size(path, fault);
  if (fault) throw hdf5::Error(path + ": " + fault.message());
  return size;
}

bool is_same_patch(const hdf5::Patch& one, const hdf5::Patch& other) {
  std::error_code missing;
  return one.part == other.part && one.origin == other.origin &&
         std::filesystem::equivalent(one.file, other.file, missing);
}

/// Makes a file of the datasets and what `add_rest` writes, and reads it back. Returns false if it gave up.
bool write_copies(const Patchworks& datasets, const std::string& path, const Archive::Describe& add_rest,
                  const hdf5::GiveUp& give_up) {
  hdf5::File file(path, hdf5::File::Access::create);
  for (const auto& [name, whole] : datasets) {
    if (!hdf5::copy_patches(whole, file, name, give_up)) return false;
  }
  add_rest(file);
  file.close();
  sync_file(path);
  file.receipts().verify(path);
  const hdf5::File written(path, hdf5::File::Access::read);
  return std::ranges::all_of(
      datasets, [&](const auto& entry) { return hdf5::verify_copy(entry.second, written, entry.first, give_up); });
}

}  // namespace

Archive::Archive(const std::string& run_path, const std::string& renewed)
    : path_(std::filesystem::absolute(resolved_path(run_path))), dropped_{renewed} {}

Archive::~Archive() {
  std::error_code gone_already;
  std::filesystem::remove(working_path_, gone_already);
  if (is_own_) remove_segments(path_, in_use_);
}

void Archive::take_up(const std::vector<std::string>& kept, const std::set<std::string>& dropped) {
  const hdf5::File file(path_, hdf5::File::Access::read);
  for (const std::string& path : kept) take_whole(file, path);
  in_use_ = files();
  for (const std::string& path : dropped) {
    for (const std::string& name : file.datasets(path)) {
      for (const hdf5::Patch& patch : hdf5::patches_of(file, name)) in_use_.insert(patch.file);
    }
    dropped_.insert(path);
  }
  is_own_ = true;
  remove_segments(path_, in_use_);
}

void Archive::take_whole(const hdf5::File& file, const std::string& path) {
  std::erase_if(datasets_, [prefix = path + '/'](const auto& entry) { return entry.first.starts_with(prefix); });
  for (const std::string& name : file.datasets(path)) datasets_[name] = hdf5::patchwork_of(file, name);
}

std::set<std::string> Archive::files() const {
  std::set<std::string> paths;
  for (const auto& [name, whole] : datasets_) {
    for (const hdf5::Patch& patch : whole.patches) paths.insert(patch.file);
  }
  return paths;
}

double Archive::bytes() const {
  double sum = 0;
  for (const std::string& file : files()) sum += static_cast<double>(size_of_segment(file));
  return sum;
}

/// A joined run file becomes a segment. So do the segments of the run from which this one was copied.
void Archive::gather_into_folder() {
  for (const std::string& file : files()) {
    std::error_code no_folder;
    if (std::filesystem::equivalent(std::filesystem::path(file).parent_path(), segment_folder(path_), no_folder))
      continue;
    const std::string segment = fresh_segment_path(path_);
    link_or_copy(file, segment);
    for (auto& [name, whole] : datasets_) {
      for (hdf5::Patch& patch : whole.patches) {
        if (patch.file == file) patch.file = segment;
      }
    }
  }
}

void Archive::merge_small_segments() {
  std::multimap<std::uintmax_t, std::string> by_size;
  for (const std::string& file : files()) by_size.emplace(size_of_segment(file), file);
  std::set<std::string> small;
  for (auto next = by_size.begin(); by_size.size() - small.size() > most_segments / 4; ++next)
    small.insert(next->second);

  Patchworks moved;
  for (const auto& [name, whole] : datasets_) {
    hdf5::Patchwork part = whole;
    std::erase_if(part.patches, [&](const hdf5::Patch& patch) { return !small.contains(patch.file); });
    if (!part.patches.empty()) moved[name] = std::move(part);
  }
  const std::string merged = fresh_segment_path(path_);
  write_copies(
      moved, merged, [](hdf5::File&) {}, [] { return false; });
  for (const auto& [name, part] : moved) {
    for (const hdf5::Patch& patch : part.patches)
      datasets_[name].add({merged, patch.part, hdf5::Shape(part.shape.size())});
  }
}

void Archive::finish(hdf5::File& file, const Describe& describe) const {
  describe(file);
  if (is_own_) hdf5::copy_missing(hdf5::File(path_, hdf5::File::Access::read), file, dropped_);
}

void Archive::replace_run_file(std::set<std::string> segments) {
  // Should the replacing fail half way, either run file may be the one in place.
  in_use_.insert(segments.begin(), segments.end());
  replace_file(working_path_, path_);
  in_use_ = std::move(segments);
  is_own_ = true;
  remove_segments(path_, in_use_);
}

void Archive::publish(const Describe& describe) {
  gather_into_folder();
  if (files().size() > most_segments) merge_small_segments();
  working_path_ = fresh_working_path(path_);
  hdf5::File file(working_path_, hdf5::File::Access::create);
  for (const auto& [name, whole] : datasets_) hdf5::write_virtual(file, name, whole);
  finish(file, describe);
  file.close();
  file.receipts().verify(working_path_);
  {
    // This also notices if another job has removed a segment, as can happen where there are no locks.
    const hdf5::File written(working_path_, hdf5::File::Access::read);
    for (const auto& [name, whole] : datasets_) {
      if (!whole.patches.empty() && !std::ranges::equal(hdf5::patches_of(written, name), whole.patches, is_same_patch))
        throw hdf5::Error(name + " points to other files");
    }
  }
  sync_folder(segment_folder(path_));
  replace_run_file(files());
}

bool Archive::join(const Describe& describe, const hdf5::GiveUp& give_up) {
  working_path_ = fresh_working_path(path_);
  if (!write_copies(
          datasets_, working_path_, [&](hdf5::File& file) { finish(file, describe); }, give_up)) {
    std::filesystem::remove(working_path_);
    return false;
  }
  replace_run_file({});
  for (auto& [name, whole] : datasets_) {
    if (!whole.patches.empty())
      whole.patches = {{path_, hdf5::Slab::whole(whole.shape), hdf5::Shape(whole.shape.size())}};
  }
  return true;
}

}  // namespace popfield::inline store
