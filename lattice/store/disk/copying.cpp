#include "lattice/store/disk/copying.hpp"

#include <algorithm>
#include <optional>
#include <vector>

namespace popfield::inline store::hdf5 {
namespace {

using Bytes = std::vector<char>;

/// As it lies in the file.
struct StoredChunk {
  std::uint32_t skipped_filters = 0;
  Bytes bytes;

  bool operator==(const StoredChunk&) const = default;
};

/// None if it was never written, which HDF5 does not tell from a fault. Reading its values does.
std::optional<StoredChunk> read_stored(const Dataset& dataset, const Shape& start) {
  hsize_t size = 0;
  if (H5Dget_chunk_storage_size(dataset.id(), start.data(), &size) < 0 || size == 0) return std::nullopt;
  StoredChunk chunk{0, Bytes(size)};
  check(H5Dread_chunk(dataset.id(), H5P_DEFAULT, start.data(), &chunk.skipped_filters, chunk.bytes.data()));
  return chunk;
}

Bytes read_values(const Dataset& dataset, const Slab& slab, hid_t type) {
  Bytes values(slab.size() * H5Tget_size(type));
  dataset.read(slab, type, values.data());
  return values;
}

bool all_zero(const Bytes& bytes) {
  return bytes.front() == 0 && std::equal(bytes.begin() + 1, bytes.end(), bytes.begin());
}

/// The first chunk that a slab touches.
Slab first_chunk(const Slab& slab, const Shape& chunk) {
  Slab first{slab.start, chunk};
  for (std::size_t axis = 0; axis < chunk.size(); ++axis) first.start[axis] -= first.start[axis] % chunk[axis];
  return first;
}

/// Returns false after the last.
bool advance_chunk(Slab& chunk, const Slab& slab) {
  for (std::size_t axis = chunk.count.size(); axis-- > 0;) {
    chunk.start[axis] += chunk.count[axis];
    if (chunk.start[axis] < slab.end(axis)) return true;
    chunk.start[axis] = slab.start[axis] - slab.start[axis] % chunk.count[axis];
  }
  return false;
}

/// What is done with a whole chunk as it is stored, and with the values of a part of one.
struct ChunkVisitor {
  std::function<void(const Shape& start, const StoredChunk&)> stored;
  std::function<void(const Slab&, const Bytes&)> values;
};

/// Visits all of the patches that is not 0.
bool walk_chunks(const Patchwork& whole, const std::string& path, const ChunkVisitor& visit, const GiveUp& give_up) {
  const Form& form = whole.form;
  const std::size_t chunk_bytes = Slab::whole(form.chunk).size() * H5Tget_size(form.type);
  std::optional<StoredChunk> blank;
  for (const Patch& patch : whole.patches) {
    const File file(patch.file, File::Access::read);
    const Dataset source = file.open(path);
    const bool chunks_match =
        source.has_form(form) && first_chunk({patch.origin, form.chunk}, form.chunk).start == patch.origin;
    Slab chunk = first_chunk(patch.part, form.chunk);
    do {
      if (give_up()) return false;
      const Slab part = chunk.intersection(patch.part);
      const Slab in_source = part.relative_to(patch.origin);
      std::optional<StoredChunk> stored;
      if (chunks_match && part == chunk.intersection(Slab::whole(whole.shape)))
        stored = read_stored(source, in_source.start);
      if (!stored) {
        if (const Bytes values = read_values(source, in_source, form.type); !all_zero(values))
          visit.values(part, values);
      } else if (stored != blank) {
        // Only a chunk that has shrunk this far can be all zeros.
        const bool may_be_blank = part == chunk && stored->bytes.size() < chunk_bytes / 100;
        if (may_be_blank && all_zero(read_values(source, in_source, form.type))) {
          blank = std::move(stored);
        } else {
          visit.stored(chunk.start, *stored);
        }
      }
    } while (advance_chunk(chunk, patch.part));
  }
  return true;
}

void copy_attribute(hid_t source, hid_t target, const std::string& name) {
  const Handle attribute(H5Aopen(source, name.c_str(), H5P_DEFAULT));
  const Handle type(H5Aget_type(*attribute));
  const Handle space(H5Aget_space(*attribute));
  Handle copy(H5Acreate2(target, name.c_str(), *type, *space, H5P_DEFAULT, H5P_DEFAULT));
  if (Bytes values(check(H5Sget_simple_extent_npoints(*space)) * H5Tget_size(*type)); !values.empty()) {
    check(H5Aread(*attribute, *type, values.data()));
    const herr_t written = H5Awrite(*copy, *type, values.data());
#if H5_VERSION_GE(1, 12, 0)
    check(H5Treclaim(*type, *space, H5P_DEFAULT, values.data()));
#else
    check(H5Dvlen_reclaim(*type, *space, H5P_DEFAULT, values.data()));
#endif
    check(written);
  }
  copy.close();
}

void copy_missing_attributes(const File& source, File& target, const std::string& path) {
  const Handle from(H5Oopen(source.id(), path.c_str(), H5P_DEFAULT));
  const Handle to(H5Oopen(target.id(), path.c_str(), H5P_DEFAULT));
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5A_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  check(H5Aiterate2(*from, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names));
  for (const std::string& name : names) {
    if (check(H5Aexists(*to, name.c_str())) == 0) copy_attribute(*from, *to, name);
  }
}

/// Returns false if the path is an object's own name, and no link to another.
bool copy_if_link(const File& source, File& target, const std::string& path) {
  H5L_info_t link;
  check(H5Lget_info(source.id(), path.c_str(), &link, H5P_DEFAULT));
  if (link.type == H5L_TYPE_HARD) return false;
  Bytes value(link.u.val_size);
  check(H5Lget_val(source.id(), path.c_str(), value.data(), value.size(), H5P_DEFAULT));
  check(link.type == H5L_TYPE_SOFT
            ? H5Lcreate_soft(value.data(), target.id(), path.c_str(), H5P_DEFAULT, H5P_DEFAULT)
            : H5Lcreate_ud(target.id(), path.c_str(), link.type, value.data(), value.size(), H5P_DEFAULT, H5P_DEFAULT));
  return true;
}

void copy_missing_at(const File& source, File& target, const std::string& path, const std::set<std::string>& left_out) {
  if (left_out.contains(path)) return;
  if (!target.has(path)) {
    if (!copy_if_link(source, target, path))
      check(H5Ocopy(source.id(), path.c_str(), target.id(), path.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    return;
  }
  copy_missing_attributes(source, target, path);
  if (!source.is_group(path)) return;
  const std::string prefix = path == "/" ? path : path + '/';
  for (const std::string& name : source.members(path)) copy_missing_at(source, target, prefix + name, left_out);
}

}  // namespace

bool copy_patches(const Patchwork& whole, File& target, const std::string& path, const GiveUp& give_up) {
  Dataset copy = target.create(path, whole.form, whole.shape);
  const auto write_stored = [&](const Shape& start, const StoredChunk& chunk) {
    check(H5Dwrite_chunk(copy.id(), H5P_DEFAULT, chunk.skipped_filters, start.data(), chunk.bytes.size(),
                         chunk.bytes.data()));
  };
  const auto write_values = [&](const Slab& slab, const Bytes& values) {
    copy.write(slab, whole.form.type, values.data());
  };
  const bool is_done = walk_chunks(whole, path, {write_stored, write_values}, give_up);
  copy.close();
  return is_done;
}

bool verify_copy(const Patchwork& whole, const File& target, const std::string& path, const GiveUp& give_up) {
  const Dataset copy = target.open(path);
  const auto expect_same = [&](bool is_same) {
    if (!is_same) throw Error(path + " holds other values");
  };
  expect_same(copy.shape() == whole.shape && copy.has_form(whole.form));
  const auto compare_stored = [&](const Shape& start, const StoredChunk& chunk) {
    expect_same(read_stored(copy, start) == chunk);
  };
  const auto compare_values = [&](const Slab& slab, const Bytes& values) {
    expect_same(read_values(copy, slab, whole.form.type) == values);
  };
  return walk_chunks(whole, path, {compare_stored, compare_values}, give_up);
}

void copy_missing(const File& source, File& target, const std::set<std::string>& left_out) {
  copy_missing_at(source, target, "/", left_out);
}

}  // namespace popfield::inline store::hdf5
