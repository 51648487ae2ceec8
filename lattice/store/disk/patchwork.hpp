#pragma once

#include <string>
#include <vector>

#include "lattice/store/disk/hdf5.hpp"

namespace popfield::inline store::hdf5 {

/// A part of a dataset that another file holds, under the same path.
struct Patch {
  std::string file;
  Slab part;
  Shape origin;  ///< Where that file's dataset begins in the whole one.
};

/// A dataset whose values lie in several files. Patches never overlap; what none covers is 0.
struct Patchwork {
  Form form;  ///< In which to store it in one file.
  Shape shape;
  std::vector<Patch> patches{};

  /// Lays a patch over the others.
  void add(Patch patch);
  void resize(const Shape& wanted);
};

/// A virtual dataset's sources, or an ordinary one as its own single patch. Opens no other file.
std::vector<Patch> patches_of(const File& file, const std::string& path);

/// Opens all the sources, and throws Error if one is missing.
Patchwork patchwork_of(const File& file, const std::string& path);

/// As a virtual dataset, which any reader of HDF5 sees as one array. The patches' files must lie in the file's folder
/// or below it. Where one is missing HDF5 reads a fill value and says nothing, so that is NaN or the largest integer.
void write_virtual(File& file, const std::string& path, const Patchwork& whole);

/// Reads a dataset that may be virtual, and throws Error where a source is missing. `file` must outlive it.
class Stitched {
 public:
  Stitched(const File& file, const std::string& path);

  const Shape& shape() const { return shape_; }
  /// Of its first source.
  Shape chunk() const { return sources_.empty() ? leading_chunk_of(shape_) : sources_.front().nearest_form().chunk; }
  bool has_all_sources() const { return sources_.size() == patches_.size(); }

  template <typename Value>
  void read(const Slab& slab, Value* values) const {
    read(slab, type_of<Value>(), values);
  }

  template <typename Value>
  std::vector<Value> read(const Slab& slab) const {
    std::vector<Value> values(slab.size());
    read(slab, values.data());
    return values;
  }

 private:
  void read(const Slab& slab, hid_t type, void* values) const;

  Shape shape_;
  std::vector<Patch> patches_;
  std::vector<Dataset> sources_;  ///< Up to the first that cannot be opened.
  std::string complaint_;         ///< About that one.
};

}  // namespace popfield::inline store::hdf5
