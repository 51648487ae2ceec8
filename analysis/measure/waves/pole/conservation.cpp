#include "analysis/measure/waves/pole/conservation.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// Of a power, what the rounding of the amplitudes can leave: as a share of its terms, and in particles squared.
constexpr double rounding_share = 1e-9;
constexpr double rounding_power = 1e-3;

enum class Spread { even, frozen, moving };

/// Those that can bear on another species or on a reaction.
std::vector<std::size_t> interacting_species(const Model& model) {
  const ModelTraits traits(model);
  const bool all_may =
      traits.has(Feature::capacity) || traits.has(Feature::propensities) || traits.has(Feature::count_rates);
  std::vector<std::size_t> species;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    const auto takes_part = [a](const Reaction& reaction) { return reaction.reactants[a] + reaction.products[a] > 0; };
    if (all_may || std::ranges::any_of(model.reactions, takes_part)) species.push_back(a);
  }
  return species;
}

/// Compares the first replica's modes of the sum at the record `first` and at the last.
Spread spread_of(const Recording& recording, std::size_t first, const std::vector<std::size_t>& species,
                 const std::vector<double>& law) {
  const std::size_t modes = recording.modes.size();
  const std::size_t last = recording.even_records() - 1;
  std::vector<std::complex<double>> early(modes);
  std::vector<std::complex<double>> late(modes);
  double rounding = rounding_power;
  for (std::size_t i = 0; i < species.size(); ++i) {
    if (law[i] == 0) continue;
    const std::vector<std::complex<double>> amplitudes = recording.mode_amplitudes(species[i], 0);
    for (std::size_t mode = 0; mode < modes; ++mode) {
      early[mode] += law[i] * amplitudes[first * modes + mode];
      late[mode] += law[i] * amplitudes[last * modes + mode];
      rounding += rounding_share * std::norm(law[i] * amplitudes[last * modes + mode]);
    }
  }
  double power = 0;
  double change = 0;
  for (std::size_t mode = 0; mode < modes; ++mode) {
    power += std::norm(late[mode]);
    change += std::norm(late[mode] - early[mode]);
  }
  if (change > rounding) return Spread::moving;
  return power > rounding ? Spread::frozen : Spread::even;
}

/// Without recorded modes nothing shows the spread, and any sum counts.
bool has_sum_that_is(Spread spread, const Recording& recording, std::size_t first,
                     const std::vector<std::size_t>& species) {
  if (species.empty() || recording.model.lattice.sites() == 1) return false;
  return std::ranges::any_of(conservation_laws(recording.model, species), [&](const std::vector<double>& law) {
    return recording.modes.empty() || spread_of(recording, first, species, law) == spread;
  });
}

bool sums_differ_by_replica(const Recording& recording, const std::vector<std::size_t>& species) {
  if (species.empty() || recording.replicas == 1) return false;
  const std::vector<std::vector<double>> laws = conservation_laws(recording.model, species);
  if (laws.empty()) return false;
  std::vector<double> of_first_replica(laws.size());
  bool differ = false;
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    for (std::size_t law = 0; law < laws.size(); ++law) {
      double sum = 0;
      for (std::size_t i = 0; i < species.size(); ++i) sum += laws[law][i] * static_cast<double>(totals[species[i]][0]);
      if (replica == 0) of_first_replica[law] = sum;
      if (std::abs(sum - of_first_replica[law]) > 0.01) differ = true;
    }
  });
  return differ;
}

}  // namespace

Conservation conservation_in(const Recording& recording, std::size_t first) {
  POPFIELD_EXPECTS(first < recording.even_records());
  const std::vector<std::size_t> species = interacting_species(recording.model);
  std::vector<std::size_t> sedentary = species;
  std::erase_if(sedentary, [&](std::size_t a) { return recording.model.species[a].hop > 0; });
  return {.frozen_background = has_sum_that_is(Spread::frozen, recording, first, sedentary),
          .diffusing_total = has_sum_that_is(Spread::moving, recording, first, species),
          .replicas_differ = sums_differ_by_replica(recording, species)};
}

std::vector<std::vector<double>> conservation_laws(const Model& model, const std::vector<std::size_t>& species) {
  theory::Matrix changes = theory::zero_matrix(model.reactions.size(), species.size());
  for (Eigen::Index row = 0; row < changes.rows(); ++row) {
    const Reaction& reaction = model.reactions[row];
    if (never_fires(reaction.law)) continue;
    for (Eigen::Index a = 0; a < changes.cols(); ++a) changes(row, a) = reaction.change(species[a]);
  }
  return theory::null_space(changes);
}

bool is_frozen(const Model& model, std::size_t species) {
  POPFIELD_EXPECTS(species < model.species.size());
  const auto leaves_it = [&](const Reaction& reaction) {
    if (never_fires(reaction.law)) return true;
    if (reaction.change(species) != 0) return false;
    if (!reaction.pair) return true;
    const int as_actor = reaction.pair->actor == static_cast<int>(species) ? 1 : 0;
    return reaction.pair->actor_products[species] == as_actor;
  };
  return model.species[species].hop == 0 && std::ranges::all_of(model.reactions, leaves_it);
}

bool couples_sites(const Model& model) {
  const auto hops = [](const Species& species) { return species.hop > 0; };
  const auto reaches = [](const Reaction& reaction) { return reaction.pair && !never_fires(reaction.law); };
  return std::ranges::any_of(model.species, hops) || std::ranges::any_of(model.reactions, reaches);
}

}  // namespace popfield::measure
