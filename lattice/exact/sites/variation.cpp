#include "lattice/exact/sites/variation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/error.hpp"
#include "lattice/model/variables.hpp"
#include "lattice/random/samplers.hpp"

namespace popfield::exact {
namespace {

/// The search for an epoch costs about a hundred attempts, and each site that has been disturbed then sets its clock
/// anew.
Workload allowance_of(const Model& model, const ChannelTable& table) {
  const double search = 100 / static_cast<double>(model.lattice.sites());
  if (model.lattice.well_mixed()) return {.loads = {}, .wasted_share = 0.005, .renewal_cost = search};
  const std::vector<double> start = survey_of(model).mean_start;
  const auto is_common = [&](const Channel& channel) {
    for (std::size_t species = 0; species < start.size(); ++species) {
      if (channel.reactants[species] > 0 && start[species] * model.lattice.volume < 0.02) return false;
    }
    return !channel.never_fires();
  };
  if (std::ranges::any_of(table.all(), is_common))
    return {.loads = {}, .wasted_share = 0.03, .renewal_cost = 1.5 + search};
  // What spreads from seeds may leave many more sites at rest than it keeps active.
  return {.loads = {}, .wasted_share = 1, .renewal_cost = 16 + search};
}

}  // namespace

Variation::Variation(const Model& model, const ChannelTable& table)
    : forms_(model, table),
      surroundings_(model, forms_.terms),
      troubles_(model, table),
      volume_(model.lattice.volume),
      capacity_(model.lattice.capacity),
      horizon_(model.run.time.value_or(HUGE_VAL)),
      has_epochs_(std::ranges::any_of(forms_.factors, &RateFactor::names_time)),
      bands_(forms_.factors.size()),
      means_(model.species.size()),
      outside_(means_.size()),
      most_outside_(means_.size()) {
  surroundings_.levers = first_lever_values(model);
  if (has_epochs_) allowance_ = allowance_of(model, table);
  if (model.run.time && *model.run.time > 0) refuse_poles(model, table);
}

void Variation::refuse_poles(const Model& model, const ChannelTable& table) {
  constexpr int most_bands = 20'000;
  constexpr double least_progress = 1e-5;  // Beyond that, the bounds of the run would take hours.
  for (std::size_t channel = 0; channel < table.size(); ++channel) {
    const std::optional<std::size_t> factor = forms_.by_channel[channel].of_time;
    if (!factor || forms_.factors[*factor].names_levers()) continue;
    const auto [outcome, time] =
        find_pole([&](Period period) { return band(*factor, {}, period); }, {0, horizon_}, most_bands);
    if (outcome == PoleSearch::Outcome::none) continue;
    if (outcome == PoleSearch::Outcome::gave_up && time > least_progress * horizon_) continue;
    const std::optional<VaryingFactor>& written = table[channel].varying;
    throw InputError(model.where(written ? written->key : "") + ": " +
                     pole_message(troubles_.name_of(channel), time, "") +
                     (forms_.factors[*factor].names_noise() ? ", for any value that its noise can reach" : ""));
  }
}

/// Over all that an outside site may hold, but for a chance below 10^-18.
Band Variation::inflow_band(const Crossing& crossing, Period period) {
  if (!crossing.factor) return {};
  const Reservoir& reservoir = forms_.reservoirs[crossing.reservoir];
  for (std::size_t species = 0; species < outside_.size(); ++species) {
    const std::optional<std::size_t> density = reservoir.densities[species];
    const double mean = density ? band(*density, {}, period).upper * volume_ : 0;
    outside_[species] = species == crossing.species ? 1 : 0;
    const double most = outside_[species] + (mean > 0 ? mean + 9 * std::sqrt(mean) + 20 : 0);
    most_outside_[species] = static_cast<Count>(std::min<double>(most, capacity_.value_or(max_count)));
  }
  return band(*crossing.factor, {outside_.data(), std::nullopt, most_outside_.data()}, period);
}

Band Variation::shared_band(const Attempt& attempt, Period period) {
  Band product = attempt.form.of_time ? band(*attempt.form.of_time, {}, period) : Band();
  if (const std::optional<Crossing>& crossing = attempt.crossing) {
    const std::optional<std::size_t> density = forms_.reservoirs[crossing->reservoir].densities[crossing->species];
    if (density) product = product * band(*density, {}, period) * inflow_band(*crossing, period);
  }
  return product;
}

bool Variation::shares_time(const Attempt& attempt) const {
  const auto names_time = [&](std::optional<std::size_t> factor) {
    return factor && forms_.factors[*factor].names_time();
  };
  const std::optional<Crossing>& crossing = attempt.crossing;
  return names_time(attempt.form.of_time) ||
         (crossing && (names_time(crossing->factor) ||
                       std::ranges::any_of(forms_.reservoirs[crossing->reservoir].densities, names_time)));
}

/// The probes may miss the few sites where a map is high.
double Variation::typical_map(const RateForm& form) const {
  if (!form.map) return 1;
  const std::span<const std::uint32_t> probes = surroundings_.probes();
  double mean = 0;
  for (const std::uint32_t site : probes)
    mean += std::max(surroundings_.term(*form.map)[site], 0.0F) / static_cast<double>(probes.size());
  const double peak = form.map_range.upper;
  return std::max(std::isfinite(peak) ? peak / 64 : 1, std::isfinite(mean) ? mean : 0);
}

Workload Variation::workload_of(std::span<const Attempt> attempts, std::span<const double> laws, const Count* counts) {
  Workload workload = allowance_;
  const Period now{epoch_.start, epoch_.first()};
  const auto add_steady = [&](double rate) { workload.steady_rate += std::isfinite(rate) ? rate : 0; };
  const std::span<const std::uint32_t> probes = surroundings_.probes();
  for (std::size_t index = 0; index < attempts.size(); ++index) {
    const Attempt& attempt = attempts[index];
    if (attempt.part == Attempt::Part::sure) continue;  // Its doubtful twin stands for both.
    double weight = laws[index] * typical_map(attempt.form);
    if (shares_time(attempt)) {
      workload.loads.push_back({[this, &attempt](Period period) { return shared_band(attempt, period); }, weight});
      weight = 0;
    } else {
      weight *= shared_band(attempt, now).upper;
    }
    const std::optional<std::size_t> local = attempt.form.local;
    if (!local) {
      add_steady(weight);
      continue;
    }
    weight = std::isfinite(weight) ? weight / static_cast<double>(std::max<std::size_t>(probes.size(), 1)) : 0;
    for (const std::uint32_t site : probes) {
      const auto of_probe = [this, factor = *local, counts, site](Period period) {
        return band(factor, {counts, site}, period);
      };
      if (forms_.factors[*local].names_time()) {
        workload.loads.push_back({of_probe, weight, false});
      } else {
        add_steady(weight * of_probe(now).upper);
      }
    }
    if (probes.empty()) workload.loads.push_back({[](Period) { return Band(); }, 0, false});
  }
  return workload;
}

void Variation::plan(std::span<const Attempt> attempts, std::span<const double> laws, const Count* counts,
                     Period before) {
  epoch_ = {before.end};
  epoch_ = next_epoch(workload_of(attempts, laws, counts), before);
  for (const Attempt& attempt : attempts) {
    if (attempt.part == Attempt::Part::sure || !shares_time(attempt)) continue;
    // `enter` names the factor that fails at once.
    if (!shared_band(attempt, epoch_).is_finite()) return;
    if (const auto time = pole_at_hand([&](Period period) { return shared_band(attempt, period); }, epoch_, horizon_)) {
      const Period there{*time, *time * (1 + 1e-15)};
      std::size_t subject = attempt.channel;
      if (const std::optional<Crossing>& crossing = attempt.crossing) {
        const std::optional<std::size_t> density = forms_.reservoirs[crossing->reservoir].densities[crossing->species];
        if (density && !band(*density, {}, there).is_finite()) subject = forms_.subjects[*density];
      }
      troubles_.note_pole(std::nullopt, subject, *time, nullptr);
    }
  }
}

void Variation::report(std::size_t factor, const Band& band) {
  if (band.starts_negative) troubles_.note_negative(forms_.subjects[factor]);
  if (!band.is_finite()) troubles_.note_pole(std::nullopt, forms_.subjects[factor], epoch_.start, nullptr);
}

/// Any positive number would do.
double Variation::typical_weight(std::size_t factor, const Count* counts) {
  double most = 0;
  for (const std::uint32_t site : surroundings_.probes()) {
    const Band found = band(factor, {counts, site}, epoch_);
    if (found.is_finite()) most = std::max(most, found.upper);
  }
  return most > 1e-100 ? most : 1;
}

void Variation::enter(std::span<const Attempt> attempts, const Count* typical_counts, Period epoch) {
  epoch_ = epoch;
  const auto bound_shared = [&](std::size_t factor) {
    bands_[factor] = band(factor, {}, epoch_);
    report(factor, bands_[factor]);
    return bands_[factor];
  };
  scales_.assign(attempts.size(), 1);
  for (std::size_t index = 0; index < attempts.size(); ++index) {
    const Attempt& attempt = attempts[index];
    double& scale = scales_[index];
    if (attempt.form.of_time) {
      const Band bounds = bound_shared(*attempt.form.of_time);
      scale = attempt.part == Attempt::Part::doubtful ? bounds.upper - bounds.lower : bounds.lower;
    }
    if (const std::optional<Crossing>& crossing = attempt.crossing) {
      const std::optional<std::size_t> density = forms_.reservoirs[crossing->reservoir].densities[crossing->species];
      if (density) scale *= bound_shared(*density).upper;
      const Band inflow = inflow_band(*crossing, epoch_);
      if (crossing->factor) report(*crossing->factor, inflow);
      scale *= inflow.upper;
    }
    if (attempt.meeting && attempt.meeting->weight && !attempt.meeting->is_actor) {
      scale = typical_weight(*attempt.meeting->weight, typical_counts);
      bands_[*attempt.meeting->weight].upper = scale;
    }
  }
  if (troubles_.failed()) std::ranges::fill(scales_, 0);
}

std::optional<double> Variation::pole_near(std::size_t factor, const Place& place, Period period) {
  return pole_at_hand([&](Period part) { return band(factor, place, part); }, period, horizon_);
}

double Variation::value(std::size_t factor, const Place& place, double time, const Spot& spot) {
  const double found = forms_.factors[factor].value(surroundings_, place, time);
  if (found >= 0 && found < HUGE_VAL) return found;
  if (!spot.is_owned) return 0;
  if (is_clearly_negative(found)) troubles_.note_negative(forms_.subjects[factor]);
  if (!(found < 0)) troubles_.note_not_finite(spot.global, forms_.subjects[factor], found, spot.counts);
  return 0;
}

/// Returns whether they fit on a site.
bool Variation::find_means(const Reservoir& reservoir, std::uint32_t nearest, double time, const Spot& spot) {
  for (std::size_t species = 0; species < means_.size(); ++species) {
    const std::optional<std::size_t> density = reservoir.densities[species];
    means_[species] = density ? value(*density, {nullptr, nearest}, time, spot) * volume_ : 0;
  }
  const double particles = std::accumulate(means_.begin(), means_.end(), 0.0);
  if (particles <= capacity_.value_or(max_count) * (1 + 1e-6)) return true;  // Terms are kept in single precision.
  if (spot.is_owned) troubles_.note_overfull_reservoir(spot.global, particles);
  return false;
}

/// An event that needs a particle favours the sites that have more of them. Such a site is that particle and, beside
/// it, an ordinary draw. Returns the slots that are free.
std::int64_t Variation::draw_outside(std::optional<std::size_t> present, Generator& random) {
  std::int64_t free_slots = std::int64_t{capacity_.value_or(max_count)} - (present ? 1 : 0);
  double rest = capacity_.value_or(0);
  for (std::size_t species = 0; species < means_.size(); ++species) {
    const double mean = means_[species];
    std::int64_t count = 0;
    if (mean > 0 && !capacity_) count = std::min(sample_poisson(random, mean), free_slots);
    if (mean > 0 && capacity_ && free_slots > 0)
      count = mean < rest ? sample_binomial(random, free_slots, mean / rest) : free_slots;
    rest -= mean;
    free_slots -= count;
    outside_[species] = static_cast<Count>(count + (species == present ? 1 : 0));
  }
  return free_slots;
}

bool Variation::reservoir_agrees(const Attempt& attempt, const Crossing& crossing, std::uint32_t nearest, double time,
                                 Generator& random, const Spot& spot) {
  const Reservoir& reservoir = forms_.reservoirs[crossing.reservoir];
  const std::optional<std::size_t> density = reservoir.densities[crossing.species];
  if (!density || !find_means(reservoir, nearest, time, spot)) return false;
  const double bound = bands_[*density].upper * volume_ * inflow_band(crossing, epoch_).upper;
  double rate = means_[crossing.species];
  if (capacity_ || crossing.factor) {
    const std::int64_t room = draw_outside(crossing.species, random);
    if (capacity_ && attempt.other_growth > room) return false;
    if (crossing.factor) rate *= value(*crossing.factor, {outside_.data(), nearest}, time, spot);
  }
  return random.uniform() * bound < rate;
}

std::int64_t Variation::room_in(const Reservoir& reservoir, std::uint32_t nearest, double time, Generator& random,
                                const Spot& spot) {
  return find_means(reservoir, nearest, time, spot) ? draw_outside(std::nullopt, random) : 0;
}

}  // namespace popfield::exact
