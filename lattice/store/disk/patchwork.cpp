#include "lattice/store/disk/patchwork.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <limits>
#include <optional>

#include "lattice/store/disk/files.hpp"

namespace popfield::inline store::hdf5 {
namespace {

/// Appends what is left of a patch outside a slab.
void append_remainder(Patch patch, const Slab& covered, std::vector<Patch>& list) {
  const Slab common = patch.part.intersection(covered);
  if (common.size() == 0) return list.push_back(std::move(patch));
  for (std::size_t axis = 0; axis < common.count.size(); ++axis) {
    const auto append = [&](hsize_t first, hsize_t end) {
      if (first == end) return;
      Slab& part = list.emplace_back(patch).part;
      part.start[axis] = first;
      part.count[axis] = end - first;
    };
    append(patch.part.start[axis], common.start[axis]);
    append(common.end(axis), patch.part.end(axis));
    patch.part.start[axis] = common.start[axis];
    patch.part.count[axis] = common.count[axis];
  }
}

/// Of two patches that do not overlap, if they have one source and fill a slab together.
std::optional<Slab> union_of(const Patch& one, const Patch& other) {
  if (one.file != other.file || one.origin != other.origin) return std::nullopt;
  Slab hull = one.part;
  for (std::size_t axis = 0; axis < hull.count.size(); ++axis) {
    hull.start[axis] = std::min(one.part.start[axis], other.part.start[axis]);
    hull.count[axis] = std::max(one.part.end(axis), other.part.end(axis)) - hull.start[axis];
  }
  if (hull.size() != one.part.size() + other.part.size()) return std::nullopt;
  return hull;
}

std::filesystem::path folder_of(const File& file) {
  return std::filesystem::path(resolved_path(file.path())).parent_path();
}

std::string replace_each(std::string text, const std::string& old, const std::string& fresh) {
  for (std::size_t at = text.find(old); at != std::string::npos; at = text.find(old, at + fresh.size()))
    text.replace(at, old.size(), fresh);
  return text;
}

Slab selected_slab(const Handle& space, std::size_t axes) {
  if (static_cast<std::size_t>(check(H5Sget_simple_extent_ndims(*space))) != axes)
    throw Error("a dataset has the wrong number of axes");
  Slab slab{Shape(axes), Shape(axes)};
  check(H5Sget_select_bounds(*space, slab.start.data(), slab.count.data()));
  for (std::size_t axis = 0; axis < axes; ++axis) slab.count[axis] -= slab.start[axis] - 1;
  if (static_cast<hsize_t>(check(H5Sget_select_npoints(*space))) != slab.size())
    throw Error("a virtual dataset is not made of rectangles");
  return slab;
}

Handle space_selecting(const Slab& slab, const Shape& shape) {
  Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  check(H5Sselect_hyperslab(*space, H5S_SELECT_SET, slab.start.data(), nullptr, slab.count.data(), nullptr));
  return space;
}

Dataset open_source(const File& file, const Patch& patch, const std::string& path) {
  try {
    return file.companion(patch.file).open(path);
  } catch (const Error&) {
    std::error_code unknown;
    if (std::filesystem::exists(patch.file, unknown)) throw;
    throw Error(patch.file + " is missing: until a run is finished, that folder belongs beside its file");
  }
}

}  // namespace

void Patchwork::add(Patch patch) {
  if (patch.part.size() == 0) return;
  std::vector<Patch> others;
  for (Patch& old : patches) append_remainder(std::move(old), patch.part, others);
  for (std::size_t index = others.size(); index-- > 0;) {
    if (const std::optional<Slab> both = union_of(others[index], patch)) {
      patch.part = *both;
      others.erase(others.begin() + static_cast<std::ptrdiff_t>(index));
    }
  }
  patches = std::move(others);
  patches.push_back(std::move(patch));
}

void Patchwork::resize(const Shape& wanted) {
  shape = wanted;
  for (Patch& patch : patches) patch.part = patch.part.intersection(Slab::whole(shape));
  std::erase_if(patches, [](const Patch& patch) { return patch.part.size() == 0; });
}

std::vector<Patch> patches_of(const File& file, const std::string& path) {
  const Dataset dataset = file.open(path);
  const Slab whole = Slab::whole(dataset.shape());
  if (whole.size() == 0) return {};
  const Handle properties(H5Dget_create_plist(dataset.id()));
  if (H5Pget_layout(*properties) != H5D_VIRTUAL) return {{file.path(), whole, whole.start}};

  std::size_t count = 0;
  check(H5Pget_virtual_count(*properties, &count));
  const std::filesystem::path folder = folder_of(file);
  const std::size_t axes = whole.count.size();
  std::vector<Patch> patches;
  for (std::size_t index = 0; index < count; ++index) {
    std::string name(check(H5Pget_virtual_filename(*properties, index, nullptr, 0)), ' ');
    check(H5Pget_virtual_filename(*properties, index, name.data(), name.size() + 1));
    const Slab part = selected_slab(Handle(H5Pget_virtual_vspace(*properties, index)), axes);
    const Slab source = selected_slab(Handle(H5Pget_virtual_srcspace(*properties, index)), axes);
    patches.push_back({folder / replace_each(name, "%%", "%"), part, part.relative_to(source.start).start});
  }
  return patches;
}

Patchwork patchwork_of(const File& file, const std::string& path) {
  const Dataset dataset = file.open(path);
  Patchwork whole{dataset.nearest_form(), dataset.shape(), patches_of(file, path)};
  for (const Patch& patch : whole.patches) whole.form = open_source(file, patch, path).nearest_form();
  return whole;
}

void write_virtual(File& file, const std::string& path, const Patchwork& whole) {
  if (whole.patches.empty()) return file.create(path, whole.form, whole.shape).close();
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  const double no_number = std::nan("");
  const std::uint64_t no_count = std::numeric_limits<std::uint64_t>::max();  // Conversion cuts it to the type's own.
  check(H5Tget_class(whole.form.type) == H5T_FLOAT
            ? H5Pset_fill_value(*properties, type_of<double>(), &no_number)
            : H5Pset_fill_value(*properties, type_of<std::uint64_t>(), &no_count));
  const std::filesystem::path folder = folder_of(file);
  for (const Patch& patch : whole.patches) {
    // HDF5 reads a source's name as a pattern.
    const std::string name = replace_each(std::filesystem::path(patch.file).lexically_relative(folder), "%", "%%");
    check(H5Pset_virtual(*properties, *space_selecting(patch.part, whole.shape), name.c_str(), path.c_str(),
                         *space_selecting(patch.part.relative_to(patch.origin), whole.shape)));
  }
  const Handle space(H5Screate_simple(static_cast<int>(whole.shape.size()), whole.shape.data(), nullptr));
  file.create_dataset(path, whole.form.type, space, *properties).close();
}

Stitched::Stitched(const File& file, const std::string& path)
    : shape_(file.open(path).shape()), patches_(patches_of(file, path)) {
  try {
    for (const Patch& patch : patches_) sources_.push_back(open_source(file, patch, path));
  } catch (const Error& error) {
    complaint_ = error.what();
  }
}

void Stitched::read(const Slab& slab, hid_t type, void* values) const {
  if (slab.size() == 0) return;
  if (!has_all_sources()) throw Error(complaint_);
  if (slab.count.size() != shape_.size()) throw Error("a dataset has the wrong number of axes");
  if (slab.intersection(Slab::whole(shape_)) != slab) throw Error("a dataset is too short");
  std::memset(values, 0, slab.size() * H5Tget_size(type));
  for (std::size_t index = 0; index < patches_.size(); ++index) {
    const Slab common = patches_[index].part.intersection(slab);
    if (common.size() == 0) continue;
    sources_[index].read(common.relative_to(patches_[index].origin), type, values, slab.count,
                         common.relative_to(slab.start).start);
  }
}

}  // namespace popfield::inline store::hdf5
