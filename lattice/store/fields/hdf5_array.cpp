#include "lattice/store/fields/hdf5_array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/store/disk/patchwork.hpp"

namespace popfield::inline store {
namespace {

template <typename Fault, typename Work>
auto reading_array(const std::string& place, const Work& work) {
  try {
    return work();
  } catch (const hdf5::Error& error) {
    throw Fault(
        fmt::format("{} cannot be read ({}); if the file is damaged or cut short, copy it again", place, error.what()));
  }
}

/// Tiles cut across chunks, and HDF5's own cache of 1 MiB would have each chunk unpacked many times.
hdf5::Dataset open_with_cache(const hdf5::File& file, const std::string& path) {
  constexpr std::size_t slots = 10'007;
  constexpr std::size_t least_bytes = 16 << 20;
  std::vector<hsize_t> chunk(H5S_MAX_RANK, 1);
  {
    const hdf5::Handle properties(H5Dget_create_plist(file.open(path).id()));
    if (H5Pget_layout(*properties) == H5D_CHUNKED) hdf5::check(H5Pget_chunk(*properties, H5S_MAX_RANK, chunk.data()));
  }
  const std::size_t bytes = std::max<std::size_t>(least_bytes, hdf5::Slab::whole(chunk).size() * sizeof(double));
  const hdf5::Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  hdf5::check(H5Pset_chunk_cache(*access, slots, bytes, H5D_CHUNK_CACHE_W0_DEFAULT));
  return {hdf5::Handle(H5Dopen2(file.id(), path.c_str(), *access)), path, false, nullptr};
}

/// Of a dataset, if it is one number.
std::optional<double> number_attached(const hdf5::Dataset& dataset, const char* name) {
  if (hdf5::check(H5Aexists(dataset.id(), name)) == 0) return std::nullopt;
  const hdf5::Handle attribute(H5Aopen(dataset.id(), name, H5P_DEFAULT));
  double value = 0;
  if (H5Sget_simple_extent_npoints(*hdf5::Handle(H5Aget_space(*attribute))) != 1 ||
      H5Aread(*attribute, H5T_NATIVE_DOUBLE, &value) < 0)
    return std::nullopt;
  return value;
}

/// As netCDF's conventions have it.
struct Packing {
  explicit Packing(const hdf5::Dataset& dataset)
      : fill(number_attached(dataset, "_FillValue")),
        missing(number_attached(dataset, "missing_value")),
        scale(number_attached(dataset, "scale_factor")),
        offset(number_attached(dataset, "add_offset")) {}

  void unpack(std::span<double> values) const {
    if (!fill && !missing && !scale && !offset) return;
    for (double& value : values)
      value = value == fill || value == missing ? std::nan("") : value * scale.value_or(1) + offset.value_or(0);
  }

  std::optional<double> fill, missing, scale, offset;
};

struct DatasetEntries {
  void read(const ArrayPart& part, std::span<double> values) const {
    hdf5::Slab slab{leading, hdf5::Shape(leading.size(), 1)};
    slab.start.insert(slab.start.end(), part.start.begin(), part.start.end());
    slab.count.insert(slab.count.end(), part.count.begin(), part.count.end());
    if (watched) watched->expect_unchanged();
    reading_array<ArrayReadError>(place, [&] {
      if (slab.count.empty()) {
        values[0] = dataset.read_scalar<double>();
      } else {
        dataset.read(slab, values.data());
      }
    });
    if (watched) watched->expect_unchanged();
    packing.unpack(values);
  }

  std::string place;
  std::shared_ptr<const hdf5::File> file;
  hdf5::Dataset dataset;
  hdf5::Shape leading{};
  std::shared_ptr<const ArrayBytes> watched{};  ///< Null for a run file, which is never changed in place.
  Packing packing{dataset};
};

std::shared_ptr<SiteArray> array_of_entries(const ArrayRequest& request, DatasetEntries&& entries,
                                            const std::vector<Index>& shape, AxisOrder order) {
  const auto kept = std::make_shared<const DatasetEntries>(std::move(entries));
  return request.in_file(shape, order,
                         [kept](const ArrayPart& part, std::span<double> values) { kept->read(part, values); });
}

/// The first few, for a message. Links are not followed.
std::vector<std::string> some_datasets(const hdf5::File& file) {
  struct Search {
    const hdf5::File& file;
    std::vector<std::string> paths{};
  } search{file};
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* data) -> herr_t {
    constexpr std::size_t enough = 200;
    auto& own = *static_cast<Search*>(data);
    if (link->type == H5L_TYPE_HARD) own.paths.push_back(std::string("/") + name);
    return own.paths.size() < enough ? 0 : 1;
  };
  hdf5::check(H5Lvisit(file.id(), H5_INDEX_NAME, H5_ITER_INC, collect, &search));
  std::erase_if(search.paths, [&](const std::string& path) { return file.is_group(path); });
  return search.paths;
}

}  // namespace

std::shared_ptr<SiteArray> open_dataset_array(const ArrayRequest& request, const std::string& dataset) {
  const auto bytes = std::make_shared<const ArrayBytes>(request);
  const std::string start = bytes->first(8);
  if (start.starts_with("CDF") || start.starts_with("MATLAB 5"))
    request.refuse("is in a format from before HDF5; save it as netCDF 4, with MATLAB's -v7.3, or as .npy");
  return reading_array<InputError>(request.place, [&] {
    const auto file = std::make_shared<const hdf5::File>(request.path, hdf5::File::Access::read);
    const std::string path = dataset.starts_with('/') ? dataset : '/' + dataset;
    if (path.ends_with('/') || !file->has(path) || file->is_group(path)) {
      const std::vector<std::string> paths = some_datasets(*file);
      request.refuse(fmt::format("names no dataset of that file, as \"maps.h5:/habitat\" does; {}",
                                 paths.empty() ? "it has none" : suggest(path, paths)));
    }
    DatasetEntries entries{request.place, file, open_with_cache(*file, path), {}, bytes};
    const H5T_class_t kind = H5Tget_class(*hdf5::Handle(H5Dget_type(entries.dataset.id())));
    if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
      request.refuse("holds no real numbers; save it as integers or floats");
    const hdf5::Shape stored = entries.dataset.shape();
    if (hdf5::check(H5Aexists(entries.dataset.id(), "MATLAB_class")) > 0)
      return array_of_entries(request, std::move(entries), {stored.rbegin(), stored.rend()}, AxisOrder::first_fastest);
    return array_of_entries(request, std::move(entries), {stored.begin(), stored.end()}, AxisOrder::last_fastest);
  });
}

std::shared_ptr<SiteArray> open_run_array(const ArrayRequest& request, const std::shared_ptr<const hdf5::File>& run,
                                          const std::string& dataset, const hdf5::Shape& leading) {
  return reading_array<InputError>(request.place, [&] {
    const hdf5::Shape shape = run->open(dataset).shape();
    if (shape.size() < leading.size()) throw hdf5::Error("a dataset has the wrong number of axes");
    hdf5::Slab wanted = hdf5::Slab::whole(shape);
    std::ranges::copy(leading, wanted.start.begin());
    std::fill_n(wanted.count.begin(), leading.size(), 1);
    // No lattice is ever divided between segments.
    for (const hdf5::Patch& patch : hdf5::patches_of(*run, dataset)) {
      if (patch.part.intersection(wanted) != wanted) continue;
      hdf5::Shape in_patch = wanted.relative_to(patch.origin).start;
      in_patch.resize(leading.size());
      return array_of_entries(request,
                              {request.place, run, open_with_cache(run->companion(patch.file), dataset), in_patch},
                              {shape.begin() + std::ssize(leading), shape.end()}, AxisOrder::last_fastest);
    }
    throw hdf5::Error(dataset + " is incomplete");
  });
}

}  // namespace popfield::inline store
