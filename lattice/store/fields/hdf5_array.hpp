#pragma once

#include <memory>
#include <string>

#include "lattice/landscape/formats/array_request.hpp"
#include "lattice/store/disk/hdf5.hpp"

// Arrays that lie in HDF5 files. All throw InputError.
namespace popfield::inline store {

/// A dataset that any program may have written. If `dataset` is empty, the refusal lists those that there are.
std::shared_ptr<SiteArray> open_dataset_array(const ArrayRequest& request, const std::string& dataset);

/// The lattice of values that a run file's dataset has at the indices `leading`. It may lie in a segment.
std::shared_ptr<SiteArray> open_run_array(const ArrayRequest& request, const std::shared_ptr<const hdf5::File>& run,
                                          const std::string& dataset, const hdf5::Shape& leading = {});

}  // namespace popfield::inline store
