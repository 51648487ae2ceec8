#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/model/model.hpp"
#include "lattice/store/disk/hdf5.hpp"

// A model's fields and mask in its run file. docs/run-file.md describes them.
namespace popfield::inline store {

/// Of the datasets that the model's run file has for them.
std::vector<std::string> stored_field_paths(const Model& model);

/// Collective. Each rank writes a share. Returns the number of open sites, if there is one mask for all replicas.
std::optional<Index> write_fields(hdf5::File& file, const Model& model, const Communicator& world);

/// For the model that a run file holds, and its edits. If it has arrays, the file stays open as long as the library.
std::shared_ptr<const ArrayLibrary> stored_arrays(const std::shared_ptr<const hdf5::File>& file, const Model& model);

}  // namespace popfield::inline store
