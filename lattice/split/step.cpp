#include "lattice/split/step.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lattice/domain/time_factors.hpp"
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

/// The rate at which one particle of a species reacts, at the initial densities and with any noise at its worst.
double rate_per_particle(const SplitReaction& reaction, std::size_t species, double peak, const Model& model) {
  const MassAction& law = reaction.on_site.law;
  if (reaction.reactants[species] == 0) return 0;
  // However often a catalyst is met, nothing happens to it that a step would have to resolve.
  const bool changes = std::ranges::any_of(reaction.on_site.changes,
                                           [&](const auto& change) { return std::cmp_equal(change.species, species); });
  if (law.factors.size() > 1 && !changes) return 0;
  double rate = law.rate * peak;
  for (std::size_t other = 0; other < model.species.size(); ++other) {
    const int partners = reaction.reactants[other] - (other == species ? 1 : 0);
    if (partners > 0) rate *= std::pow(partner_density(model, other), partners);
  }
  return rate;
}

/// The highest rates, for one particle, that a step must resolve.
struct Paces {
  bool is_split = false;  ///< Without hops or time factors nothing is, and any step is exact.
  bool has_noise = false;
  double hop = 0;
  double relaxation = 0;  ///< Of a noise.
  double first_order = 0;
  double initial_reaction = 0;  ///< Of any order, at the initial densities.
  std::size_t fastest_channel = 0;

  /// What the step would have to resolve if there were no reactions.
  double apart_from_reactions() const { return std::max(hop, relaxation / 5); }
};

Paces paces_of(const Model& model) {
  const ChannelTable table(model);
  const SplitChannels channels(model, table);
  const TimeFactors factors(model, table);
  Paces paces;
  paces.has_noise = factors.any_varies();
  paces.is_split = !channels.walks.empty() || paces.has_noise;
  for (const Walk& walk : channels.walks) paces.hop = std::max(paces.hop, walk.rate);
  for (const Noise& noise : model.noises) paces.relaxation = std::max(paces.relaxation, noise.relaxation);
  double fastest = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    double first_order = 0;
    double any_order = 0;
    for (const SplitReaction& reaction : channels.reactions) {
      const double rate = rate_per_particle(reaction, species, factors.peak(reaction.channel), model);
      if (reaction.on_site.law.factors.size() == 1) first_order += rate;
      any_order += rate;
      if (rate > fastest) paces.fastest_channel = reaction.channel;
      fastest = std::max(fastest, rate);
    }
    paces.first_order = std::max(paces.first_order, first_order);
    paces.initial_reaction = std::max(paces.initial_reaction, any_order);
  }
  return paces;
}

/// The largest of 1, 2.5 and 5 times a power of ten that is within a limit.
double round_step(double rough_limit) {
  const double limit = std::clamp(rough_limit, 1e-300, 1e300) * (1 + 1e-9);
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

/// Where any step is exact it need only meet the times that are recorded, whatever their unit.
double step_for_records(const Model& model) {
  std::vector<double> times;
  for (const std::optional<double>& time : {model.run.time, model.record.every, model.record.snapshots}) {
    if (time.value_or(0) > 0) times.push_back(time.value_or(0));
  }
  if (times.empty()) return 1;
  const double longest = round_step(std::min(times.front() / 1000, std::ranges::min(times)));
  for (double step = longest; step > std::max(longest / 200, 1e-299); step = round_step(0.9 * step)) {
    const auto is_met = [&](double time) { return std::abs(std::remainder(time, step)) <= 1e-12 * time; };
    if (std::ranges::all_of(times, is_met)) return step;
  }
  return longest;
}

}  // namespace

double safe_step(const Model& model) {
  const Paces paces = paces_of(model);
  if (!paces.is_split) return step_for_records(model);
  double limit = safe_per_step / std::max(paces.apart_from_reactions(), paces.initial_reaction / 2.5);
  if (const double time = model.run.time.value_or(0); time > 0) limit = std::min(limit, time / 10);
  return round_step(limit);
}

std::optional<std::string> step_objection(const Model& model) {
  POPFIELD_EXPECTS(model.run.step);
  const Paces paces = paces_of(model);
  if (!paces.is_split) return std::nullopt;
  const double hop = paces.hop;
  const double first_order = paces.first_order;
  const bool hops_limit = hop / largest_hop_per_step >= first_order / largest_reactions_per_step;
  const double limit = hops_limit ? largest_hop_per_step / hop : largest_reactions_per_step / first_order;
  if (*model.run.step <= limit * (1 + 1e-9)) return std::nullopt;
  std::string cause = fmt::format("a hop rate of {:.4g}", hop);
  if (!hops_limit) {
    cause = fmt::format("particles that react at rate {:.4g}{}", first_order,
                        paces.has_noise ? " where the noise makes it largest" : "");
  }
  return fmt::format(
      "{}: run.step is {}, too large to be right with {}; the largest allowed step is {:.4g}, and {} is safe",
      model.where("run.step"), *model.run.step, cause, printable(limit), safe_step(model));
}

void check_step(const Model& model) {
  if (const std::optional<std::string> objection = step_objection(model)) throw InputError(*objection);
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

std::optional<std::string> short_step_warning(const Model& model) {
  const Paces paces = paces_of(model);
  const double step = safe_step(model);
  if (!paces.is_split || model.run.step != step) return std::nullopt;
  const double steps = model.run.time.value_or(0) / step;
  // A step costs as much as about fifty sites, and 10^8 sites take a second or so.
  const double work = steps * static_cast<double>(model.run.replicas) * static_cast<double>(model.lattice.sites() + 50);
  const bool reactions_decide = steps > 1000 && 100 * step * paces.apart_from_reactions() < safe_per_step;
  if (!reactions_decide || work < 1e8) return std::nullopt;
  return fmt::format(
      "{}: \"{}\" is so fast that split needs {:.3g} steps of {}, on every site; if it acts on few sites or only at "
      "times, set run.method to \"exact\", which pays only for the events that happen",
      model.where("run.method"), model.reactions[paces.fastest_channel].equation, steps, step);
}

}  // namespace popfield::split
