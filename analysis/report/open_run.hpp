#pragma once

#include <memory>
#include <string>

#include "lattice/domain/communicator.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::report {

/// Collective. All ranks get the same state of the file, even while a job writes it. If any cannot, all throw
/// InputError.
std::unique_ptr<const RunReader> open_run_together(const std::string& path, const Communicator& world);

}  // namespace popfield::report
