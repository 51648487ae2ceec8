#pragma once

#include <memory>

#include "lattice/domain/region.hpp"
#include "lattice/exact/ticks/tick_table.hpp"
#include "lattice/exact/windows/patch.hpp"
#include "lattice/exact/windows/review.hpp"

namespace popfield::exact {

/// The method for a model that has a TickTable. Ticks do not depend on the state, so those of each tile of the lattice
/// and each slice of time are drawn together, and a site takes one byte. While reviews find few sites at which
/// anything can happen, LiveTicks runs these alone. The region must outlive the patch.
std::unique_ptr<Patch> make_tick_patch(const Model& model, const Region& region, TickTable table, SiteRates rates,
                                       SumOverRanks sum);

/// With the ticks that wait, and with the copy for rolling back if `shared` among ranks.
inline double tick_patch_bytes_per_site(bool shared) { return shared ? 3 : 2; }

}  // namespace popfield::exact
