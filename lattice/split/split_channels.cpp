#include "lattice/split/split_channels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "lattice/model/base/error.hpp"
#include "lattice/model/reaction_keys.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/split/rates/operations.hpp"

namespace popfield::split {
namespace {

constexpr Features split_features{Feature::reflecting_walls,
                                  Feature::absorbing_walls,
                                  Feature::one_sided_walls,
                                  Feature::reservoirs,
                                  Feature::mask,
                                  Feature::hops,
                                  Feature::uneven_hops,
                                  Feature::propensities,
                                  Feature::noisy_rates,
                                  Feature::mixed_noise,
                                  Feature::site_rates,
                                  Feature::timed_rates,
                                  Feature::count_rates,
                                  Feature::events,
                                  Feature::stopping,
                                  Feature::initial_profiles};

[[noreturn]] void refuse(const Model& model, const std::string& key, const std::string& what) {
  throw InputError(fmt::format("{}: the {} method cannot run {} ({}); set run.method to \"exact\", which can",
                               model.where(key), model.run.method == Method::leap ? "leap" : "split", key, what));
}

/// Turns the channels of one model into the forms that the split method runs.
class ChannelSorter {
 public:
  explicit ChannelSorter(const Model& model) : model_(model), variables_(model) {}

  SplitReaction reaction(const Channel& channel, std::size_t index) {
    SplitReaction reaction{.on_site = {},
                           .reactants = channel.reactants,
                           .equation = channel.equation,
                           .is_propensity = std::holds_alternative<DensityFormula>(channel.law),
                           .typical_factor = typical_value(channel.time_factor)};
    for (int species = 0; species < std::ssize(channel.own_change); ++species) {
      if (channel.own_change[species] != 0) reaction.on_site.changes.push_back({species, channel.own_change[species]});
    }
    if (!channel.is_steady()) reaction.noisy_channel = index;
    if (channel.varying) {
      set_rate(reaction, channel.varying->whole.expression);
    } else if (reaction.is_propensity) {
      set_rate(reaction, std::get<PropensityFormula>(model_.reactions[index].law).expression);
    } else {
      reaction.on_site.law = std::get<MassAction>(channel.law);
      if (model_.lattice.mask && channel.order() == 0) set_rule(reaction, rule(Expression::constant(1)));
    }
    return reaction;
  }

  /// By direction.
  std::vector<Expression> hop_rates(std::size_t species) const {
    const Species& own = model_.species[species];
    if (own.hop != Species::uneven) return {2 * model_.lattice.shape.size(), Expression::constant(own.hop)};
    std::vector<Expression> rates;
    for (const WrittenExpression& rate : own.hops) {
      if (variables_.dependence_of(rate.expression).on_counts)
        refuse(model_, "species." + own.name + ".hop", "hops that name a species");
      rates.push_back(rate.expression);
    }
    return rates;
  }

  UnevenWalk uneven_walk(std::size_t species) {
    UnevenWalk walk{species, "the hop rate of " + model_.species[species].name, {}};
    for (const Expression& rate : hop_rates(species)) {
      walk.rates.emplace_back();
      if (!is_zero(rate)) walk.rates.back() = rule(rate);
    }
    return walk;
  }

  /// What hops in from a reservoir is a source on the sites beside its wall.
  std::optional<SplitReaction> inflow(int direction, int species) {
    const Wall wall = model_.lattice.wall(direction);
    if (wall.reservoir.empty()) return std::nullopt;
    const Expression& density = wall.reservoir[species].expression;
    const Expression inward = hop_rates(species)[direction ^ 1];
    if (is_zero(density) || is_zero(inward)) return std::nullopt;
    const int axis = direction / 2;
    const Index layer = direction % 2 == 0 ? 0 : model_.lattice.shape[axis] - 1;
    const Expression beside =
        compose("a == b", {Expression::named(coordinate_name(axis)), Expression::constant(static_cast<double>(layer))});
    // Away from the wall a factor that names the site need not be a number.
    const auto there = [&](const Expression& factor) {
      return variables_.dependence_of(factor).on_site ? compose("a ? b : 0", {beside, factor}) : factor;
    };
    SplitReaction source{.on_site = {.law = {}, .changes = {{species, 1}}},
                         .reactants = std::vector<int>(model_.species.size()),
                         .equation = "reservoir -> " + model_.species[species].name};
    set_rate(source, beside * there(density) * there(compose("max(a, 0)", {inward})));
    return source;
  }

 private:
  static bool is_zero(const Expression& rate) { return rate.names().empty() && rate.value() == 0; }

  const VariableRanges& ranges() {
    if (!ranges_) ranges_ = VariableRanges::for_ever(model_);
    return *ranges_;
  }

  VaryingRule rule(const Expression& rate) { return {rate, RateForm(rate, variables_, ranges())}; }

  void set_rate(SplitReaction& reaction, const Expression& rate) {
    VaryingRule varying = rule(rate);
    const double constant = varying.form.constant;
    const std::vector<int> none;
    reaction.on_site.law =
        MassAction::of(constant, reaction.is_propensity ? none : reaction.reactants, model_.lattice.volume);
    reaction.typical_factor = constant > 0 ? ranges().typical(rate) / constant : 0;
    set_rule(reaction, std::move(varying));
  }

  /// Adds what keeps a reaction from sites that lack its reactants, or are closed.
  void set_rule(SplitReaction& reaction, VaryingRule varying) const {
    RateForm& form = varying.form;
    const double volume = model_.lattice.volume;
    for (std::size_t species = 0; reaction.is_propensity && species < model_.species.size(); ++species) {
      if (reaction.reactants[species] == 0) continue;
      const Expression too_few = Expression::constant((reaction.reactants[species] - 0.5) / volume);
      form.local = compose("a > b ? c : 0", {Expression::named(model_.species[species].name), too_few,
                                             form.local.value_or(Expression::constant(1))});
    }
    // Every site term is 0 on a closed site, where nothing else would stop a reaction that needs no particle.
    const bool needs_particles = std::ranges::any_of(reaction.reactants, [](int number) { return number > 0; });
    if (model_.lattice.mask && !needs_particles && !form.of_site)
      form.of_site = compose("a >= 0", {Expression::named(coordinate_name(0))});
    reaction.varying = std::move(varying);
  }

  const Model& model_;
  Variables variables_;
  std::optional<VariableRanges> ranges_;
};

/// On a site at the initial densities, with at least one of each reactant.
double typical_propensity(const SplitReaction& reaction, const Model& model) {
  double typical = reaction.on_site.law.coefficient_at(reaction.typical_factor);
  for (const MassAction::Factor& factor : reaction.on_site.law.factors)
    typical *= std::max(1.0, model.initial_density(factor.species) * model.lattice.volume);
  return typical;
}

}  // namespace

void check_split_can_run(const Model& model) { const SplitChannels channels(model, ChannelTable(model)); }

SplitChannels::SplitChannels(const Model& model, const ChannelTable& table) {
  const ModelTraits traits(model);
  if (const std::optional<FeatureUse> use = traits.first_beyond(split_features))
    refuse(model, use->key, phrase_of(use->feature));
  ChannelSorter sorter(model);
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    const Channel& channel = table[index];
    // Only one that is off comes so far. It is refused too, so that a sweep does not fail at its second value.
    if (!std::holds_alternative<OnSite>(channel.sites))
      refuse(model, reaction_keys(model)[index] + ".range", "reactions between sites");
    if (!channel.never_fires()) reactions.push_back(sorter.reaction(channel, index));
  }
  const bool has_plain_ground = !traits.has(Feature::mask) && !traits.has(Feature::one_sided_walls);
  for (int species = 0; species < std::ssize(model.species); ++species) {
    const double rate = model.species[species].hop;
    if (rate == 0) continue;
    if (has_plain_ground && rate != Species::uneven) {
      walks.push_back({static_cast<std::size_t>(species), rate});
    } else {
      uneven_walks.push_back(sorter.uneven_walk(species));
    }
    for (int direction = 0; direction < 2 * model.lattice.dimensions(); ++direction) {
      if (std::optional<SplitReaction> source = sorter.inflow(direction, species))
        reactions.push_back(std::move(*source));
    }
  }
  std::ranges::copy_if(reactions, std::back_inserter(by_rarity),
                       [](const SplitReaction& reaction) { return !reaction.on_site.changes.empty(); });
  std::ranges::stable_sort(by_rarity, {}, [&](const SplitReaction& one) { return typical_propensity(one, model); });
}

}  // namespace popfield::split
