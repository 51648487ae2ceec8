#include "lattice/run/runaway.hpp"

#include <fmt/core.h>

#include <cmath>

namespace popfield::inline run {
namespace {

constexpr std::uint64_t beyond_chance = 4'000'000;

bool can_fire(const Reaction& reaction, const std::vector<bool>& present) {
  for (std::size_t species = 0; species < present.size(); ++species) {
    if (reaction.reactants[species] > 0 && !present[species]) return false;
  }
  return !reaction.is_off();
}

/// Adds the species that those present can make.
std::vector<bool> reachable(const Model& model, std::vector<bool> present) {
  for (std::vector<bool> before; before != present;) {
    before = present;
    for (const Reaction& reaction : model.reactions) {
      if (!can_fire(reaction, before)) continue;
      for (std::size_t species = 0; species < present.size(); ++species)
        present[species] = present[species] || reaction.products[species] > 0;
    }
  }
  return present;
}

}  // namespace

RunawayWatch::RunawayWatch(const Model& model, double end) : model_(model), end_(end) {
  if (model.lattice.capacity || model.run.method != Method::exact) return;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    std::vector<bool> alone(model.species.size());
    alone[species] = true;
    armed_ = armed_ || least_growth(species, alone) > 0;
  }
}

/// A lower bound on the growth rate; 0 if there is none above that.
double RunawayWatch::least_growth(std::size_t species, const std::vector<bool>& present) const {
  const Lattice& lattice = model_.lattice;
  const bool walled = lattice.has(Boundary::absorbing) || lattice.has(Boundary::reflecting);
  double growth = lattice.has(Boundary::absorbing) ? -2 * lattice.dimensions() * model_.species[species].hop : 0;
  for (const Reaction& reaction : model_.reactions) {
    if (!can_fire(reaction, present)) continue;
    const bool doubtful_pair = reaction.pair && walled;
    if (reaction.propensity.empty() && reaction.noisy_rate.empty() && !reaction.delay && !doubtful_pair &&
        reaction.order() == 1 && reaction.reactants[species] == 1) {
      growth += reaction.rate * reaction.change(species);
    } else if (reaction.change(species) < 0 || (doubtful_pair && reaction.reactants[species] > 0)) {
      return 0;
    }
  }
  return growth;
}

std::string RunawayWatch::check(std::span<const std::uint64_t> totals, double time) const {
  if (*std::ranges::max_element(totals) < beyond_chance) return {};
  std::vector<bool> present(totals.size());
  for (std::size_t species = 0; species < totals.size(); ++species) present[species] = totals[species] > 0;
  present = reachable(model_, present);
  const double limit = max_count * static_cast<double>(model_.lattice.sites());
  for (std::size_t species = 0; species < totals.size(); ++species) {
    const double growth = least_growth(species, present);
    if (totals[species] < beyond_chance || growth <= 0) continue;
    const double folds = std::log(limit / static_cast<double>(totals[species]));
    if (growth * (end_ - time) < folds + std::log(10)) continue;
    return fmt::format(
        "the population of {0} exploded: it numbers {1} at t = {2:.6g}, nothing checks its growth, and by t = {3:.4g} "
        "a "
        "site would pass {4} particles; limit its growth, as \"2 {0} -> {0}\" does, or shorten run.time",
        model_.species[species].name, totals[species], time, time + folds / growth, max_count);
  }
  return {};
}

}  // namespace popfield::inline run
