#include "lattice/split/reactions/reaction_kernel.hpp"

#include <algorithm>
#include <cstdlib>

// ReactionKernel::run is in reaction_kernel-inl.hpp, which is compiled for each SIMD target.
namespace popfield::split {

ReactionKernel::ReactionKernel(std::vector<SiteReaction> per_step, std::size_t species_count, std::size_t term_count)
    : reactions(std::move(per_step)),
      jumps(species_count),
      kept_shares(reactions.size(), {1, 1}),
      stretch_counts(species_count, Stretch::longest),
      stretch_total(1, Stretch::longest),
      candidates(1, Stretch::longest),
      lane_counts(species_count, batch),
      lane_terms(term_count, batch),
      cumulative(reactions.size() + 1, batch),
      lane_reals(3, batch),
      lane_words(7, batch),
      one_propensity(1, Stretch::longest) {
  for (std::size_t species = 0; species < species_count; ++species) {
    stretch_count_rows.push_back(stretch_counts[species]);
    lane_count_rows.push_back(lane_counts[species]);
  }
  for (std::size_t term = 0; term < term_count; ++term) lane_term_rows.push_back(lane_terms[term]);
  std::vector<int> previous(species_count);
  for (int index = 0; index < std::ssize(reactions); ++index) {
    std::vector<int> change(species_count);
    for (const auto& [species, amount] : reactions[index].changes) change[species] = amount;
    for (std::size_t species = 0; species < species_count; ++species) {
      if (change[species] != previous[species])
        jumps[species].push_back({index, static_cast<float>(change[species] - previous[species])});
    }
    previous = change;
  }
}

bool ReactionKernel::usable() const {
  return std::ranges::all_of(reactions, [](const SiteReaction& reaction) {
    const double coefficient = reaction.law.coefficient;
    return (coefficient == 0 || coefficient > least_coefficient) && coefficient < 1e30 &&
           std::ranges::all_of(reaction.changes,
                               [](const auto& change) { return std::abs(change.amount) <= largest_change; });
  });
}

}  // namespace popfield::split
