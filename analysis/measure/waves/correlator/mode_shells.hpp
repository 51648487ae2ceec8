#pragma once

#include <vector>

#include "analysis/measure/waves/correlator/mode_history.hpp"
#include "lattice/domain/communicator.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

struct ModesInShells {
  std::vector<SlowModeShell> shells;  ///< Of all ranks' modes, with the same bits on any number of them.
  ShellPlaces places;                 ///< Of this rank's.
};

/// Collective. `eps` are those of this rank's modes, and none lies beyond the last of at most 256 edges.
ModesInShells sort_into_shells(const std::vector<double>& eps, const std::vector<double>& edges,
                               const Communicator& group);

}  // namespace popfield::measure
