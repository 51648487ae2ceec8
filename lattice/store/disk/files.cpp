#include "lattice/store/disk/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <string_view>
#include <tuple>

#include "lattice/model/error.hpp"

namespace popfield::inline store {
namespace {

template <typename Status>
Status succeeded(Status status, const std::string& path) {
  if (status < 0) throw RunError(fmt::format("{}: cannot write the run file: {}", path, std::strerror(errno)));
  return status;
}

FileDescriptor open_file(const std::string& path, int flags) {
  return FileDescriptor(succeeded(open(path.c_str(), flags | O_CLOEXEC, 0666), path));
}

constexpr std::string_view working_suffix = ".part";
constexpr std::size_t token_digits = 16;

/// RUN.h5.TOKEN.part, the RUN.h5.part that the first release leaves, or a file with which Open MPI tries their locks.
bool is_working_name(std::string_view name, std::string_view run_name) {
  if (!name.starts_with(run_name)) return false;
  name.remove_prefix(run_name.size());
  name = name.substr(0, name.find(".locktest."));
  if (!name.ends_with(working_suffix)) return false;
  name.remove_suffix(working_suffix.size());
  return name.empty() || (name.size() == 1 + token_digits && name.front() == '.' &&
                          name.find_first_not_of("0123456789abcdef", 1) == std::string_view::npos);
}

/// Of the files in a folder that are named `stem` and an ending of ours. What cannot be removed only takes room.
void remove_working_files(const std::filesystem::path& stem, const std::set<std::string>& kept = {}) {
  std::error_code ignored;
  const std::filesystem::path folder = stem.has_parent_path() ? stem.parent_path() : ".";
  for (std::filesystem::directory_iterator entry(folder, ignored), end; entry != end; entry.increment(ignored)) {
    const std::string name = entry->path().filename();
    if (is_working_name(name, stem.filename().string()) && !kept.contains(name)) unlink(entry->path().c_str());
  }
}

std::string with_fresh_ending(const std::string& stem) {
  std::random_device entropy;
  const std::uint64_t token = std::uniform_int_distribution<std::uint64_t>()(entropy);
  return fmt::format("{}.{:0{}x}{}", stem, token, token_digits, working_suffix);
}

std::string lock_path(const std::string& run_path) { return resolved_path(run_path) + ".lock"; }

std::string segment_stem(const std::string& run_path) { return segment_folder(run_path) + "/segment"; }

}  // namespace

FileDescriptor::~FileDescriptor() {
  if (number_ >= 0) close(number_);  // Whatever was written has been synchronised, or abandoned.
}

RunLock::RunLock(const std::string& run_path, const Communicator& world) : path_(lock_path(run_path)) {
  world.on_root([&] {
    acquire(run_path);
    remove_working_files(resolved_path(run_path));
    return "";
  });
}

void RunLock::acquire(const std::string& run_path) {
  while (true) {
    FileDescriptor file(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (*file < 0) throw InputError(fmt::format("{}: cannot write the run file: {}", run_path, std::strerror(errno)));
    // Unlike flock's, this lock holds across the nodes of GPFS. Where there are no locks, the run goes on unguarded.
    struct flock whole_file {};
    whole_file.l_type = F_WRLCK;
    if (fcntl(*file, F_OFD_SETLK, &whole_file) != 0 && (errno == EAGAIN || errno == EACCES)) {
      throw InputError(run_path + ": another job is writing this run; wait for it, or stop it");
    }
    // The last holder may have removed the file between the opening and the locking.
    struct stat held {};
    struct stat named {};
    if (succeeded(fstat(*file, &held), path_) == 0 && stat(path_.c_str(), &named) == 0 && held.st_ino == named.st_ino) {
      file_ = std::move(file);
      return;
    }
  }
}

RunLock::~RunLock() {
  if (*file_ >= 0) unlink(path_.c_str());  // If it stays, it does no harm.
}

std::string resolved_path(const std::string& path) {
  std::error_code fault;
  return std::filesystem::is_symlink(path, fault) ? std::filesystem::weakly_canonical(path, fault).string() : path;
}

std::string fresh_working_path(const std::string& run_path) { return with_fresh_ending(resolved_path(run_path)); }

std::string segment_folder(const std::string& run_path) { return resolved_path(run_path) + ".segments"; }

std::string fresh_segment_path(const std::string& run_path) {
  const std::string folder = segment_folder(run_path);
  if (mkdir(folder.c_str(), 0777) != 0 && errno != EEXIST) succeeded(-1, folder);
  return with_fresh_ending(segment_stem(run_path));
}

void remove_segments(const std::string& run_path, const std::set<std::string>& kept) {
  std::set<std::string> names;  // A path can be spelt in many ways.
  for (const std::string& path : kept) names.insert(std::filesystem::path(path).filename());
  remove_working_files(segment_stem(run_path), names);
  rmdir(segment_folder(run_path).c_str());
}

bool has_working_files(const std::string& run_path) {
  return access(lock_path(run_path).c_str(), F_OK) == 0 || access(segment_folder(run_path).c_str(), F_OK) == 0;
}

void link_or_copy(const std::string& from, const std::string& to) {
  if (link(from.c_str(), to.c_str()) == 0) return;
  std::error_code fault;
  std::filesystem::copy_file(from, to, fault);
  if (fault) throw RunError(fmt::format("{}: cannot write the run file: {}", to, fault.message()));
  sync_file(to);
}

void sync_file(const std::string& path) {
  const FileDescriptor file = open_file(path, O_RDONLY);
  succeeded(fsync(*file), path);
  // MPI libraries have been known to report a write as done when the disk had no room for it.
  struct statvfs disk {};
  if (fstatvfs(*file, &disk) == 0 && disk.f_blocks > 0 && (geteuid() == 0 ? disk.f_bfree : disk.f_bavail) == 0) {
    errno = ENOSPC;
    succeeded(-1, path);
  }
}

void sync_folder(const std::string& path) {
  const FileDescriptor folder(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  // Not every file system can synchronise a folder.
  if (*folder >= 0 && fsync(*folder) != 0 && errno != EINVAL) succeeded(-1, path);
}

void replace_file(const std::string& from, const std::string& to) {
  sync_file(from);
  // Nor does each have permissions.
  if (struct stat old{}; stat(to.c_str(), &old) == 0) std::ignore = chmod(from.c_str(), old.st_mode | S_IWUSR);
  succeeded(rename(from.c_str(), to.c_str()), to);
  sync_folder(std::filesystem::absolute(to).parent_path());
}

}  // namespace popfield::inline store
