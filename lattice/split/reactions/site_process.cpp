#include "lattice/split/reactions/site_process.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"
#include "lattice/random/samplers.hpp"

namespace popfield::split {
namespace {

constexpr std::int64_t shortest_useful_leap = 48;  // A leap costs about as much as 20 single events.
constexpr std::int64_t longest_leap = 1 << 20;
constexpr int events_between_plans = 128;

/// The entry whose share of the running sum holds `pick`, which becomes the offset into that share.
std::size_t locate(const std::vector<double>& weights, double& pick) {
  std::size_t last_possible = 0;
  for (std::size_t index = 0; index < weights.size(); ++index) {
    if (pick < weights[index]) return index;
    pick -= weights[index];
    if (weights[index] > 0) last_possible = index;
  }
  pick = weights[last_possible];
  return last_possible;
}

}  // namespace

SiteProcess::SiteProcess(std::vector<SiteReaction> reactions, std::size_t species_count)
    : reactions_(std::move(reactions)),
      largest_change_(species_count),
      least_(species_count),
      most_(species_count),
      propensities_(reactions_.size()),
      floors_(reactions_.size()),
      margins_(reactions_.size()),
      flux_(species_count),
      frozen_(species_count) {
  std::vector<bool> is_reactant(species_count);
  for (const SiteReaction& reaction : reactions_) {
    for (const MassAction::Factor& factor : reaction.law.factors) is_reactant[factor.species] = true;
    for (std::size_t species = 0; reaction.formula && species < species_count; ++species) {
      if (reaction.formula->names_species(species)) is_reactant[species] = true;
    }
  }
  for (const SiteReaction& reaction : reactions_) {
    for (const auto& [species, amount] : reaction.changes) {
      if (is_reactant[species])
        largest_change_[species] = std::max<std::int64_t>(largest_change_[species], std::abs(amount));
    }
  }
}

std::optional<SiteProcess::Failure> SiteProcess::run(std::span<std::int64_t> counts, double duration,
                                                     Generator& random) {
  POPFIELD_EXPECTS(counts.size() == flux_.size() && duration >= 0);
  counts_ = counts;
  failure_.reset();
  while (duration > 0 && !failure_) {
    const double total = update_propensities();
    if (total == 0 || failure_) break;
    if (!std::isfinite(total)) return Explosion{static_cast<int>(std::ranges::max_element(counts) - counts.begin())};
    const std::int64_t longest = total * duration < shortest_useful_leap ? 0 : plan_leap(total);
    if (longest < shortest_useful_leap) {
      duration = single_events(duration, random);
    } else {
      duration = leap(longest, duration, random);
    }
  }
  return failure_;
}

double SiteProcess::propensity(std::size_t reaction) {
  const SiteReaction& own = reactions_[reaction];
  const double law = own.law.propensity([&](int species) { return counts_[species]; });
  if (!own.formula || law == 0) return law;
  const double factor = own.formula->value(counts_);
  if (!std::isfinite(factor) && !failure_) failure_ = NotFinite{reaction};
  return law * factor;
}

double SiteProcess::update_propensities() {
  double total = 0;
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    propensities_[index] = propensity(index);
    total += propensities_[index];
  }
  return total;
}

void SiteProcess::fire(std::size_t reaction, std::int64_t times) {
  for (const auto& [species, amount] : reactions_[reaction].changes) {
    counts_[species] += times * amount;
    if (counts_[species] > max_count) failure_ = Explosion{species};
  }
}

double SiteProcess::single_events(double time_left, Generator& random) {
  for (int event = 0; event < events_between_plans && !failure_; ++event) {
    const double total = update_propensities();
    if (total == 0 || failure_) return 0;
    time_left += std::log(random.uniform()) / total;
    if (time_left <= 0) return 0;
    double pick = random.uniform() * total;
    fire(locate(propensities_, pick), 1);
  }
  return time_left;
}

/// Only speed depends on this choice. A species limits a leap to sqrt(n) events, for which its box is wide enough to
/// end a leap about once; one that changes more seldom than that is frozen instead.
std::int64_t SiteProcess::plan_leap(double total) {
  std::ranges::fill(flux_, 0);
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    for (const SiteReaction::Change& change : reactions_[index].changes) flux_[change.species] += propensities_[index];
  }
  double longest = longest_leap;
  for (std::size_t species = 0; species < counts_.size(); ++species) {
    frozen_[species] = false;
    if (largest_change_[species] == 0) continue;
    const double boxed =
        std::sqrt(static_cast<double>(counts_[species]) / static_cast<double>(2 * largest_change_[species]));
    frozen_[species] = boxed * flux_[species] < total;
    longest = std::min(longest, frozen_[species] ? total / flux_[species] : boxed);
  }
  return static_cast<std::int64_t>(longest);
}

double SiteProcess::leap(std::int64_t longest, double time_left, Generator& random) {
  for (std::size_t species = 0; species < counts_.size(); ++species) {
    const std::int64_t reach = frozen_[species] ? 0 : longest * largest_change_[species];
    least_[species] = std::max<std::int64_t>(counts_[species] - reach, 0);
    most_[species] = counts_[species] + reach;
  }
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    const SiteReaction& reaction = reactions_[index];
    const bool ends_leap =
        std::ranges::any_of(reaction.changes, [&](const auto& change) { return frozen_[change.species]; });
    const Interval factor = reaction.formula ? reaction.formula->bounds(least_, most_) : Interval{1, 1};
    const double ceiling = reaction.law.propensity([&](int species) { return most_[species]; });
    floors_[index] =
        ends_leap ? 0 : reaction.law.propensity([&](int species) { return least_[species]; }) * factor.lower;
    margins_[index] = ceiling > 0 ? ceiling * factor.upper - floors_[index] : 0;
  }
  const double floor = std::accumulate(floors_.begin(), floors_.end(), 0.0);
  const double margin = std::accumulate(margins_.begin(), margins_.end(), 0.0);
  if (!std::isfinite(margin)) return single_events(time_left, random);

  const double gap = margin > 0 ? std::log(random.uniform()) / std::log1p(-margin / (floor + margin)) : longest_leap;
  bool ends_in_doubt = gap < static_cast<double>(longest);
  std::int64_t certain = ends_in_doubt ? static_cast<std::int64_t>(gap) : longest;
  const std::int64_t candidates = certain + (ends_in_doubt ? 1 : 0);
  const double span = sample_gamma(random, static_cast<double>(candidates)) / (floor + margin);
  if (span >= time_left) {
    // Given the time of the last candidate, the earlier ones are uniform before it.
    certain = sample_binomial(random, candidates - 1, time_left / span);
    ends_in_doubt = false;
  }

  // floors_ is summed afresh, because a running difference would lose a small last share.
  for (std::size_t index = 0; index < reactions_.size() && certain > 0; ++index) {
    if (floors_[index] == 0) continue;
    const double rest = std::accumulate(floors_.begin() + static_cast<std::ptrdiff_t>(index), floors_.end(), 0.0);
    const std::int64_t times = sample_binomial(random, certain, floors_[index] / rest);
    fire(index, times);
    certain -= times;
  }
  if (ends_in_doubt) {
    double pick = random.uniform() * margin;
    const std::size_t index = locate(margins_, pick);
    if (floors_[index] + pick < propensity(index)) fire(index, 1);
  }
  return time_left - span;
}

}  // namespace popfield::split
