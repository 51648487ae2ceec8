#pragma once

#include <vector>

#include "lattice/model/channels/count_law.hpp"

namespace popfield::split {

/// A channel in the sparse form that the split method runs on each site.
struct SiteReaction {
  struct Change {
    int species = 0;
    int amount = 0;
  };

  MassAction law;
  std::vector<Change> changes;
};

}  // namespace popfield::split
