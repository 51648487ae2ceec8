#pragma once

#include <memory>

#include "lattice/domain/region.hpp"
#include "lattice/exact/sites/site_rates.hpp"
#include "lattice/exact/windows/patch.hpp"
#include "lattice/exact/windows/review.hpp"

namespace popfield::exact {

/// The method for any model. Each site holds the time of its next event, and that event's random numbers are counted
/// by the site and the time, so the trajectory is a function of the seed alone. The region must outlive the patch.
std::unique_ptr<Patch> make_clock_patch(const Model& model, const ChannelTable& table, const Region& region,
                                        SiteRates rates, SumOverRanks sum);

/// With its queue, and with the record for rolling back if `shared` among ranks.
double clock_patch_bytes_per_site(const Model& model, const ChannelTable& table, bool shared);

}  // namespace popfield::exact
