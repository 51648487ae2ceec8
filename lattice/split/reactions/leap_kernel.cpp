#include "lattice/split/reactions/leap_kernel.hpp"

#include <algorithm>
#include <cstdlib>

// LeapKernel::run is in leap_kernel-inl.hpp, which is compiled for each SIMD target.
namespace popfield::split {

std::vector<LeapKernel::Role> roles_in_leaps(std::span<const SiteReaction> reactions, std::size_t species_count) {
  std::vector<LeapKernel::Role> roles(species_count);
  for (std::size_t index = 0; index < reactions.size(); ++index) {
    const SiteReaction& reaction = reactions[index];
    std::vector<int> needed(species_count);
    for (const MassAction::Factor& factor : reaction.law.factors) ++needed[factor.species];
    for (const auto& [species, amount] : reaction.changes) {
      LeapKernel::Role& role = roles[species];
      role.changes.push_back({index, amount});
      role.largest_change = std::max(role.largest_change, static_cast<float>(std::abs(amount)));
      needed[species] = std::max(needed[species], -amount);
    }
    for (std::size_t species = 0; species < species_count; ++species) {
      LeapKernel::Role& role = roles[species];
      if (reaction.formula && reaction.formula->names_species(species)) needed[species] = std::max(needed[species], 1);
      if (reaction.formula && needed[species] > 0) role.formulas.push_back(index);
      role.fewest = std::max(role.fewest, LeapKernel::fewest_particles * static_cast<float>(needed[species]));
    }
  }
  for (LeapKernel::Role& role : roles) {
    if (role.changes.empty()) role = {};
  }
  return roles;
}

LeapKernel::LeapKernel(std::span<const SiteReaction> per_step, std::size_t species_count, std::size_t term_count)
    : reactions(per_step),
      roles(roles_in_leaps(reactions, species_count)),
      offsets(1, batch),
      lane_counts(species_count, batch),
      events(2 * reactions.size(), batch),
      start(species_count, batch),
      stage(species_count, batch),
      lane_terms(term_count, batch),
      first(reactions.size(), batch),
      later(reactions.size(), batch),
      correction(reactions.size(), batch),
      lane_reals(7, batch) {
  for (std::size_t species = 0; species < species_count; ++species) stage_rows.push_back(stage[species]);
  for (std::size_t term = 0; term < term_count; ++term) term_rows.push_back(lane_terms[term]);
}

}  // namespace popfield::split
