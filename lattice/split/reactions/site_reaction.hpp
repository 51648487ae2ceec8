#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "lattice/model/channels/count_law.hpp"
#include "lattice/split/rates/mean_rate.hpp"

namespace popfield::split {

/// A channel in the sparse form that the split method runs on each site.
struct SiteReaction {
  struct Change {
    int species = 0;
    int amount = 0;
  };

  MassAction law;
  std::vector<Change> changes;
  std::optional<std::size_t> site_term{};  ///< Multiplies the law.
  std::shared_ptr<MeanRate> formula{};     ///< So does this, unless it is null.
};

}  // namespace popfield::split
