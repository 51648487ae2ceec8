#include "lattice/split/step.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lattice/model/error.hpp"

namespace popfield::split {
namespace {

// Beyond this hop * step, shorter waves would be damped less than longer ones.
constexpr double largest_hop_per_step = 0.25;
constexpr double largest_reactions_per_step = 1;
constexpr double safe_per_step = 0.1;

double fastest_hop(const Model& model) {
  double fastest = 0;
  for (const Species& species : model.species) fastest = std::max(fastest, species.hop);
  return fastest;
}

bool is_split(const Model& model) { return fastest_hop(model) > 0 || model.has_noisy_rates(); }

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
double fastest_reaction(const Model& model, int highest_order) {
  double fastest = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    double total = 0;
    for (const Reaction& reaction : model.reactions) {
      if (reaction.reactants[species] == 0 || reaction.order() > highest_order) continue;
      double rate = reaction.rate;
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

double fastest_initial_reaction(const Model& model) { return fastest_reaction(model, std::numeric_limits<int>::max()); }

/// Rounded down to four digits, so that the number printed is itself allowed.
double printable(double limit) {
  const double unit = std::pow(10.0, std::floor(std::log10(limit)) - 3);
  return std::floor(limit / unit * (1 + 1e-12)) * unit;
}

}  // namespace

double safe_step(const Model& model) {
  // Without hops or noise nothing is split, and any step is exact: it only sets the times that can be recorded.
  double rate = is_split(model) ? std::max(fastest_hop(model), fastest_initial_reaction(model) / 2.5) : 0;
  for (const Noise& noise : model.noises) rate = std::max(rate, noise.relaxation / 5);
  double limit = rate > 0 ? safe_per_step / rate : 0.1;
  if (model.run.time.value_or(0) > 0) limit = std::min(limit, *model.run.time / 10);
  limit = std::max(limit, 1e-300) * (1 + 1e-9);
  const int exponent = static_cast<int>(std::floor(std::log10(limit)));
  const double mantissa = limit / std::pow(10.0, exponent);
  return std::stod(fmt::format("{}e{}", mantissa >= 5 ? 5 : (mantissa >= 2.5 ? 2.5 : 1), exponent));
}

void check_step(const Model& model) {
  const double hop = fastest_hop(model);
  if (!is_split(model)) return;
  const double first_order = fastest_reaction(model, 1);
  const bool hops_limit = hop / largest_hop_per_step >= first_order / largest_reactions_per_step;
  const double limit = hops_limit ? largest_hop_per_step / hop : largest_reactions_per_step / first_order;
  if (*model.run.step <= limit * (1 + 1e-9)) return;
  throw InputError(fmt::format(
      "{}: run.step is {}, too large to be right with {} {:.4g}; the largest allowed step is {:.4g}, and {} is safe",
      model.where("run.step"), *model.run.step, hops_limit ? "a hop rate of" : "particles that react at rate",
      hops_limit ? hop : first_order, printable(limit), safe_step(model)));
}

std::string step_warning(const Model& model) {
  const double rate = fastest_initial_reaction(model);
  if (!is_split(model) || rate * *model.run.step <= largest_reactions_per_step * (1 + 1e-9)) return {};
  return fmt::format(
      "{}: at the initial densities a particle reacts {:.3g} times in a step of {}, so the splitting error may be "
      "large; compare with a step of {}",
      model.where("run.step"), rate * *model.run.step, *model.run.step, safe_step(model));
}

}  // namespace popfield::split
