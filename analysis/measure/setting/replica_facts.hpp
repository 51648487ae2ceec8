#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/store/run_reader.hpp"

// How the replicas of a run differ, beyond their counts.
namespace popfield::measure {

/// Whether each replica draws some field for itself.
bool draws_own_landscapes(const Model& model);

/// Collective. The sites that the mask leaves open: by replica, or one number for all; none without a mask.
std::vector<double> count_open_sites(const RunReader& file, const Communicator& world);

/// Visits one replica's records of a real-valued series after another's.
void for_each_series(const RunReader& file, const std::string& path,
                     const std::function<void(Index, std::span<const double>)>& visit);

/// By replica; infinite for one that has not stopped. Empty without `run.stop`.
std::vector<double> read_stop_times(const RunReader& file);

}  // namespace popfield::measure
