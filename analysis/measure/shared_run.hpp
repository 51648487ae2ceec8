#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::measure {

/// Where the measurements start.
struct TransientEnd {
  double time = 0;
  bool is_automatic = true;  ///< Found in the data, and not set by --from.

  std::optional<double> if_given() const { return is_automatic ? std::nullopt : std::optional(time); }
};

/// What every rank knows of a run, and so all that a collective measurement may depend on.
struct SharedRun {
  const RunReader& file;
  const Communicator& world;
  TransientEnd from;
  std::vector<Index> survivors = {};  ///< Empty unless the others are left out of averages over time.
  double room = HUGE_VAL;             ///< Bytes that a measurement may take on each rank.
  double open_share = 1;              ///< As in a Recording.

  Index averaged_replicas() const { return survivors.empty() ? file.replicas() : std::ssize(survivors); }
  Index averaged_replica(Index i) const { return survivors.empty() ? i : survivors.at(i); }
};

}  // namespace popfield::measure
