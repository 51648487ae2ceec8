#pragma once

#include <cstddef>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {

/// With these alone, the rules are the same in all directions, at all times but for a noise, and on all sites but for
/// plain walls.
inline constexpr Features even_features{Feature::capacity,
                                        Feature::reflecting_walls,
                                        Feature::absorbing_walls,
                                        Feature::hops,
                                        Feature::neighbour_reactions,
                                        Feature::kernel_reactions,
                                        Feature::propensities,
                                        Feature::delays,
                                        Feature::noisy_rates,
                                        Feature::count_rates};

/// Those that are `present`, and all that reactions, reservoirs and recurring events can come to make of them.
std::vector<bool> species_within_reach(std::vector<bool> present, const Model& model);

/// Whether some reaction, reservoir or recurring event raises its count.
bool is_made(std::size_t species, const Model& model);

/// Whether it helps to make more of itself, as a population does and a chemical that is only used up does not.
bool reproduces(std::size_t species, const Model& model);

/// Whether it is made, and then stays and acts on nothing, as a count of cases does.
bool only_accumulates(std::size_t species, const Model& model);

/// Otherwise the mean density has a profile, from the start, a wall, the landscape or an event. That of a replica with
/// disorder of its own has one too.
bool is_uniform_on_average(const Model& model);

/// Whether that profile is measured, and correlations are taken about it. A seed or an absorbing wall alone does not
/// call for that.
bool has_density_map(const Model& model);

}  // namespace popfield::measure
