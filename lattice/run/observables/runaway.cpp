#include "lattice/run/observables/runaway.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::inline run {
namespace {

constexpr std::uint64_t beyond_chance = 4'000'000;

/// A capacity is missing, since it checks all growth.
constexpr Features runaway_features{
    Feature::reflecting_walls, Feature::absorbing_walls, Feature::hops,   Feature::neighbour_reactions,
    Feature::kernel_reactions, Feature::propensities,    Feature::delays, Feature::noisy_rates};

bool is_possible(const Channel& channel, const std::vector<bool>& present) {
  for (std::size_t species = 0; species < present.size(); ++species) {
    if (channel.reactants[species] > 0 && !present[species]) return false;
  }
  return !channel.never_fires();
}

/// The rate for each particle, if that is one constant.
std::optional<double> first_order_rate(const Channel& channel) {
  const auto* law = std::get_if<MassAction>(&channel.law);
  if (law == nullptr || !channel.is_steady() || channel.order() != 1) return std::nullopt;
  return law->rate;
}

/// A lower bound on what a channel adds to the growth rate of a species; none if there is no such bound.
std::optional<double> least_contribution(const Channel& channel, std::size_t species, const Lattice& lattice) {
  using Bound = std::optional<double>;
  const bool reacts = channel.reactants[species] > 0;
  const std::optional<double> rate = first_order_rate(channel);
  const auto without_walls = [&]() -> Bound {
    if (rate && reacts) return *rate * channel.change(species);
    if (channel.change(species) < 0) return std::nullopt;
    return 0;
  };
  const auto of_hop = [&](const Hop& hop) -> Bound {
    if (!reacts || !lattice.has(Boundary::absorbing)) return 0;
    if (!rate) return std::nullopt;
    return -hop.total_weight() * *rate;
  };
  const auto of_pair = [&](const Pair&) -> Bound {
    const bool walled = lattice.has(Boundary::absorbing) || lattice.has(Boundary::reflecting);
    if (walled && reacts) return std::nullopt;
    return without_walls();
  };
  return std::visit(Overloaded{[&](const OnSite&) { return without_walls(); }, of_hop, of_pair}, channel.sites);
}

}  // namespace

RunawayWatch::RunawayWatch(const Model& model, double end) : model_(model), table_(model), end_(end) {
  if (model.run.method != Method::exact || !ModelTraits(model).uses_only(runaway_features)) return;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    std::vector<bool> alone(model.species.size());
    alone[species] = true;
    armed_ = armed_ || least_growth(species, alone) > 0;
  }
}

/// A lower bound on the growth rate; at most 0 if there is none above that.
double RunawayWatch::least_growth(std::size_t species, const std::vector<bool>& present) const {
  double growth = 0;
  for (const Channel& channel : table_.all()) {
    const bool is_involved = channel.reactants[species] > 0 || channel.change(species) != 0;
    if (!is_involved || !is_possible(channel, present)) continue;
    const std::optional<double> contribution = least_contribution(channel, species, model_.lattice);
    if (!contribution) return 0;
    growth += *contribution;
  }
  return growth;
}

std::string RunawayWatch::check(std::span<const std::uint64_t> totals, double time) const {
  POPFIELD_EXPECTS(totals.size() == model_.species.size());
  if (*std::ranges::max_element(totals) < beyond_chance) return {};
  std::vector<bool> present(totals.size());
  for (std::size_t species = 0; species < totals.size(); ++species) present[species] = totals[species] > 0;
  present = reachable_species(present, table_.all(), is_possible);
  const double limit = max_count * static_cast<double>(model_.lattice.sites());
  for (std::size_t species = 0; species < totals.size(); ++species) {
    const double growth = least_growth(species, present);
    if (totals[species] < beyond_chance || growth <= 0) continue;
    const double folds = std::log(limit / static_cast<double>(totals[species]));
    if (growth * (end_ - time) < folds + std::log(10)) continue;
    return fmt::format(
        "the population of {0} exploded: it numbers {1} at t = {2:.6g}, nothing checks its growth, and by t = {3:.4g} "
        "a site would pass {4} particles; limit its growth, as \"2 {0} -> {0}\" does, or shorten run.time",
        model_.species[species].name, totals[species], time, time + folds / growth, max_count);
  }
  return {};
}

}  // namespace popfield::inline run
