#include "lattice/split/step.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/split/split_channels.hpp"

namespace popfield::split {
namespace {

// Beyond this hop * step, shorter waves would be damped less than longer ones.
constexpr double largest_hop_per_step = 0.25;
constexpr double largest_reactions_per_step = 1;
constexpr double safe_per_step = 0.1;

/// The highest initial density of a species in any of its regions; a particle's partner counts as at least one.
double partner_density(const Model& model, std::size_t species) {
  double highest = std::max(model.initial_density(species), 1 / model.lattice.volume);
  for (const Placement& placement : model.species[species].initial) {
    const double room = model.lattice.volume * static_cast<double>(placement.box.sites());
    highest = std::max(highest, placement.count ? static_cast<double>(*placement.count) / room : placement.density);
  }
  return highest;
}

/// The highest rate at which one particle reacts, through reactions up to an order.
double fastest_reaction(const Model& model, const SplitChannels& channels, std::size_t highest_order) {
  double fastest = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    double total = 0;
    for (const SplitReaction& reaction : channels.reactions) {
      const MassAction& law = reaction.on_site.law;
      if (reaction.reactants[species] == 0 || law.factors.size() > highest_order) continue;
      double rate = law.rate * reaction.typical_factor;
      for (std::size_t other = 0; other < model.species.size(); ++other) {
        const int partners = reaction.reactants[other] - (other == species ? 1 : 0);
        if (partners > 0) rate *= std::pow(partner_density(model, other), partners);
      }
      total += rate;
    }
    fastest = std::max(fastest, total);
  }
  return fastest;
}

/// The highest rates, for one particle, that a step must resolve.
struct Paces {
  bool is_split = false;  ///< Without hops or time factors nothing is, and any step is exact.
  double hop = 0;
  double first_order = 0;
  double initial_reaction = 0;  ///< Of any order, at the initial densities.
};

Paces paces_of(const Model& model) {
  const SplitChannels channels(model, ChannelTable(model));
  Paces paces;
  paces.is_split = !channels.walks.empty() || std::ranges::any_of(channels.reactions, &SplitReaction::varies);
  for (const Walk& walk : channels.walks) paces.hop = std::max(paces.hop, walk.rate);
  paces.first_order = fastest_reaction(model, channels, 1);
  paces.initial_reaction = fastest_reaction(model, channels, std::numeric_limits<std::size_t>::max());
  return paces;
}

/// The largest of 1, 2.5 and 5 times a power of ten that is within a limit.
double round_step(double limit) {
  const int exponent = static_cast<int>(std::floor(std::log10(limit)));
  double mantissa = 1;
  for (const double larger : {2.5, 5.0}) {
    if (limit / std::pow(10.0, exponent) >= larger) mantissa = larger;
  }
  return std::stod(fmt::format("{}e{}", mantissa, exponent));
}

/// Rounded down to four digits, so that the number printed is itself allowed.
double printable(double limit) {
  const double unit = std::pow(10.0, std::floor(std::log10(limit)) - 3);
  return std::floor(limit / unit * (1 + 1e-12)) * unit;
}

}  // namespace

double safe_step(const Model& model) {
  const Paces paces = paces_of(model);
  double rate = paces.is_split ? std::max(paces.hop, paces.initial_reaction / 2.5) : 0;
  for (const Noise& noise : model.noises) rate = std::max(rate, noise.relaxation / 5);
  double limit = rate > 0 ? safe_per_step / rate : 0.1;
  if (model.run.time.value_or(0) > 0) limit = std::min(limit, *model.run.time / 10);
  return round_step(std::max(limit, 1e-300) * (1 + 1e-9));
}

void check_step(const Model& model) {
  POPFIELD_EXPECTS(model.run.step);
  const Paces paces = paces_of(model);
  if (!paces.is_split) return;
  const double hop = paces.hop;
  const double first_order = paces.first_order;
  const bool hops_limit = hop / largest_hop_per_step >= first_order / largest_reactions_per_step;
  const double limit = hops_limit ? largest_hop_per_step / hop : largest_reactions_per_step / first_order;
  if (*model.run.step <= limit * (1 + 1e-9)) return;
  throw InputError(fmt::format(
      "{}: run.step is {}, too large to be right with {} {:.4g}; the largest allowed step is {:.4g}, and {} is safe",
      model.where("run.step"), *model.run.step, hops_limit ? "a hop rate of" : "particles that react at rate",
      hops_limit ? hop : first_order, printable(limit), safe_step(model)));
}

std::optional<std::string> step_warning(const Model& model) {
  POPFIELD_EXPECTS(model.run.step);
  const Paces paces = paces_of(model);
  const double rate = paces.initial_reaction;
  if (!paces.is_split || rate * *model.run.step <= largest_reactions_per_step * (1 + 1e-9)) return std::nullopt;
  return fmt::format(
      "{}: at the initial densities a particle reacts {:.3g} times in a step of {}, so the splitting error may be "
      "large; compare with a step of {}",
      model.where("run.step"), rate * *model.run.step, *model.run.step, safe_step(model));
}

}  // namespace popfield::split
