#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/regime/fates.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// By species: the mean density over the records from `first` on, of whichever replicas are alive at each. A mean over
/// those that live to the end would favour the states from which death is far.
std::vector<std::optional<Estimate>> density_while_alive(const Recording& recording, const Fates& fates,
                                                         std::size_t first);

/// For replicas that keep dying: the same over the later half of their lives after `first`, if the earlier half agrees
/// with it. Otherwise there is none for any species.
std::vector<std::optional<Estimate>> settled_density_while_alive(const Recording& recording, const Fates& fates,
                                                                 std::size_t first);

}  // namespace popfield::measure
