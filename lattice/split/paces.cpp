#include "lattice/split/paces.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/split/rates/operations.hpp"
#include "lattice/split/split_channels.hpp"

namespace popfield::split {
namespace {

/// By species, the highest density that the start or an event places anywhere. A particle's partner counts as at least
/// one.
std::vector<double> partner_densities(const Model& model) {
  std::vector<double> highest(model.species.size());
  if (model.lattice.mask || ModelTraits(model).has(Feature::initial_profiles)) highest = survey_of(model).peak_start;
  const auto allow_for = [&](std::size_t species, const std::vector<Placement>& placements) {
    for (const Placement& placement : placements) {
      const double room = model.lattice.volume * static_cast<double>(placement.box.sites());
      const double density = placement.count ? static_cast<double>(*placement.count) / room : placement.density;
      highest[species] = std::max(highest[species], density);
    }
  };
  for (std::size_t species = 0; species < highest.size(); ++species) {
    highest[species] = std::max({highest[species], model.initial_density(species), 1 / model.lattice.volume});
    allow_for(species, model.species[species].initial);
  }
  for (const ScheduledEvent& event : model.events) {
    for (const Addition& addition : event.additions) allow_for(addition.species, addition.placements);
  }
  return highest;
}

class PaceFinder {
 public:
  explicit PaceFinder(const Model& model)
      : model_(model),
        table_(model),
        channels_(model, table_),
        variables_(model),
        densities_(partner_densities(model)),
        ranges_(VariableRanges::of_run(model, densities_)) {}

  Paces find() {
    paces_.is_split = !channels_.walks.empty() || !channels_.uneven_walks.empty();
    for (const Noise& noise : model_.noises) paces_.relaxation = std::max(paces_.relaxation, noise.relaxation);
    for (const Walk& walk : channels_.walks) paces_.hop = std::max(paces_.hop, walk.rate);
    for (const UnevenWalk& walk : channels_.uneven_walks) add_walk(walk);
    add_reactions();
    return paces_;
  }

 private:
  void note_variation(const VaryingRule& rule) {
    const Expression& rate = rule.whole;
    const Dependence on = variables_.dependence_of(rate);
    paces_.has_noise |= on.on_noise;
    paces_.has_varying_rates |= on.on_site || on.on_time || on.on_levers;
    paces_.is_split |= on.on_time || on.on_noise;
    if (const std::optional<double> period = ranges_.period(rate))
      paces_.frequency = std::max(paces_.frequency, 1 / *period);
    if (rule.form.local && variables_.dependence_of(*rule.form.local).on_time)
      paces_.steepness = std::max(paces_.steepness, ranges_.steepness(*rule.form.local));
  }

  void add_walk(const UnevenWalk& walk) {
    std::vector<Expression> rates;
    for (const std::optional<VaryingRule>& rate : walk.rates) {
      rates.push_back(rate ? rate->whole : Expression::constant(0));
      if (rate) note_variation(*rate);
    }
    for (std::size_t down = 0; down < rates.size(); down += 2) {
      const Expression mean = compose("(max(a, 0) + max(b, 0))/2", {rates[down], rates[down + 1]});
      paces_.hop = std::max(paces_.hop, ranges_.peak(mean));
    }
  }

  void add_reactions() {
    const TimeFactors factors(model_, table_);
    std::vector<double> first_order(densities_.size());
    std::vector<double> any_order(densities_.size());
    double fastest = 0;
    for (const SplitReaction& reaction : channels_.reactions) {
      double peak = reaction.on_site.law.rate;
      bool names_counts = false;
      if (reaction.noisy_channel) {
        paces_.has_noise = paces_.is_split = true;
        peak *= factors.peak(*reaction.noisy_channel);
      } else if (reaction.varying) {
        note_variation(*reaction.varying);
        peak = ranges_.peak(reaction.varying->whole);
        names_counts = variables_.dependence_of(reaction.varying->whole).on_counts;
      }
      for (std::size_t species = 0; species < densities_.size(); ++species) {
        const double rate = std::max(rate_per_particle(reaction, species, peak), feedback(reaction, species));
        if (reaction.on_site.law.factors.size() == 1 && !names_counts) first_order[species] += rate;
        any_order[species] += rate;
        if (rate > fastest) paces_.fastest_equation = reaction.equation;
        fastest = std::max(fastest, rate);
        paces_.first_order = std::max(paces_.first_order, first_order[species]);
        paces_.initial_reaction = std::max(paces_.initial_reaction, any_order[species]);
      }
    }
  }

  static bool changes(const SplitReaction& reaction, std::size_t species) {
    return std::ranges::any_of(reaction.on_site.changes,
                               [&](const auto& change) { return std::cmp_equal(change.species, species); });
  }

  /// The rate at which one particle of a species reacts, at the initial densities, if the rate or propensity is `peak`.
  double rate_per_particle(const SplitReaction& reaction, std::size_t species, double peak) const {
    if (reaction.reactants[species] == 0) return 0;
    // However often a catalyst is met, nothing happens to it that a step would have to resolve.
    if (reaction.on_site.law.factors.size() != 1 && !changes(reaction, species)) return 0;
    if (reaction.is_propensity) return peak / densities_[species];
    for (std::size_t other = 0; other < densities_.size(); ++other) {
      const int partners = reaction.reactants[other] - (other == species ? 1 : 0);
      if (partners > 0) peak *= std::pow(densities_[other], partners);
    }
    return peak;
  }

  /// How strongly a formula answers to a species that its reaction changes: its slope over a tenth of the density.
  double feedback(const SplitReaction& reaction, std::size_t species) const {
    if (!reaction.varying || !changes(reaction, species)) return 0;
    const Expression& rate = reaction.varying->whole;
    const std::string& name = model_.species[species].name;
    if (std::ranges::find(rate.names(), name) == rate.names().end()) return 0;
    const double fewer = 0.9 * densities_[species];
    const Expression at_fewer = rate.substituted({{name, Expression::constant(fewer)}});
    double slope =
        ranges_.peak(compose("abs(max(a, 0) - max(b, 0))", {rate, at_fewer})) / (densities_[species] - fewer);
    for (const MassAction::Factor& factor : reaction.on_site.law.factors) slope *= densities_[factor.species];
    return slope;
  }

  const Model& model_;
  ChannelTable table_;
  SplitChannels channels_;
  Variables variables_;
  std::vector<double> densities_;
  VariableRanges ranges_;
  Paces paces_;
};

}  // namespace

double Paces::apart_from_reactions() const { return std::max({hop, relaxation / 5, 2 * frequency, steepness / 5}); }

Paces paces_of(const Model& model) { return PaceFinder(model).find(); }

}  // namespace popfield::split
