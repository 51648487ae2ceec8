#include "analysis/measure/regime/cycle.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/statistics/batches.hpp"
#include "analysis/measure/statistics/blocked_ratio.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_cycles = 5;
constexpr double fewest_records_in_cycle = 4;

/// From one rise to the next. Times are in records from the first that is measured.
struct Turn {
  std::size_t replica = 0;
  double start = 0;
  double length = 0;
  double swing = 0;
};

using Turns = std::vector<Turn>;

std::vector<double> turn_values(const Turns& turns, double Turn::*part) {
  std::vector<double> values;
  for (const Turn& turn : turns) values.push_back(turn.*part);
  return values;
}

/// A rise counts only after a fall below `low`, so that noise at the threshold makes no second one.
Turns turns_of_replica(const std::vector<double>& totals, std::size_t replica, double low, double high) {
  Turns turns;
  std::optional<double> last_rise;
  bool has_fallen = false;
  for (std::size_t t = 1; t < totals.size(); ++t) {
    if (totals[t - 1] < low) has_fallen = true;
    if (!has_fallen || totals[t] < high) continue;
    has_fallen = false;
    const double rise = static_cast<double>(t) - (totals[t] - high) / (totals[t] - totals[t - 1]);
    if (last_rise) {
      const auto begin = static_cast<std::size_t>(*last_rise);
      const auto [lowest, highest] = std::ranges::minmax(std::span(totals).subspan(begin, t - begin));
      turns.push_back({replica, *last_rise, rise - *last_rise, highest - lowest});
    }
    last_rise = rise;
  }
  // The way onto the cycle can stay within the cycle's own range, where the transient's test does not see it.
  const std::size_t unsettled = std::min(2 * settling_record({turn_values(turns, &Turn::swing)}), turns.size() / 2);
  turns.erase(turns.begin(), turns.begin() + static_cast<std::ptrdiff_t>(unsettled));
  return turns;
}

Turns all_turns(const GroupedSeries& replicas) {
  std::vector<double> pooled;
  for (const std::vector<double>& totals : replicas) pooled.insert(pooled.end(), totals.begin(), totals.end());
  const double bottom = quantile(pooled, 0.01);
  const double range = quantile(pooled, 0.99) - bottom;
  Turns turns;
  for (std::size_t replica = 0; replica < replicas.size(); ++replica) {
    const Turns own = turns_of_replica(replicas[replica], replica, bottom + 0.25 * range, bottom + 0.6 * range);
    turns.insert(turns.end(), own.begin(), own.end());
  }
  return turns;
}

/// The standard deviation over the mean.
double irregularity(const Turns& turns) {
  const Estimate length = mean_of(turn_values(turns, &Turn::length));
  return length.error * std::sqrt(static_cast<double>(turns.size())) / length.value;
}

bool keeps_swing(const Turns& turns, double records) {
  std::vector<double> early;
  std::vector<double> late;
  for (const Turn& turn : turns) (turn.start < 0.7 * records ? early : late).push_back(turn.swing);
  if (early.size() < 2 || late.empty()) return false;
  const Estimate before = mean_of(early);
  return std::abs(average(late) - before.value) < 0.1 * before.value + 4 * before.error;
}

/// The turns of a species that keeps time, less the rare ones that missed a rise; else none.
Turns regular_turns(const GroupedSeries& replicas) {
  Turns turns = all_turns(replicas);
  if (turns.size() < fewest_cycles) return {};
  const double typical = quantile(turn_values(turns, &Turn::length), 0.5);
  const std::size_t odd = std::erase_if(
      turns, [&](const Turn& turn) { return turn.length < 0.5 * typical || turn.length > 1.7 * typical; });
  if (typical < fewest_records_in_cycle || 100 * odd > turns.size() || turns.size() < fewest_cycles) return {};

  // Noise alone gives an irregularity near 0.55, and n turns make it seem c times that with a chance of about c^(n-1).
  const double scatter = irregularity(turns);
  if (scatter > 0.3 || std::pow(scatter / 0.55, static_cast<double>(turns.size() - 1)) > 1e-5) return {};

  const auto records = static_cast<double>(replicas.front().size());
  std::vector<bool> lasts(replicas.size());
  for (const Turn& turn : turns) lasts[turn.replica] = turn.start + turn.length + 2 * typical > records;
  const bool all_last = 10 * std::ranges::count(lasts, true) >= 9 * std::ssize(lasts);
  return all_last && keeps_swing(turns, records) ? turns : Turns();
}

/// Blocks of at least `length` turns.
BlockedRatio ratio_over(const Turns& turns, std::size_t length) {
  return BlockedRatio(turns.size(), std::clamp<std::size_t>(turns.size() / length, 2, BlockedRatio::default_blocks));
}

/// The variance that each cycle adds to the time of a rise: (V(2k) - V(k))/k, with V(k) the variance of k turns
/// together. The difference takes out the jitter that does not add up.
std::optional<Estimate> timing_diffusion(const Turns& turns, double period) {
  const std::size_t k = std::clamp<std::size_t>(turns.size() / 100, 1, 4);
  if (turns.size() < 24) return std::nullopt;
  BlockedRatio diffusion = ratio_over(turns, 6 * k);
  for (std::size_t i = 0; i + 2 * k <= turns.size(); ++i) {
    const Turn& last = turns[i + 2 * k - 1];
    double before = 0;
    double after = 0;
    for (std::size_t j = i; j < i + k; ++j) {
      before += turns[j].length - period;
      after += turns[j + k].length - period;
    }
    const double span = before + after + 2 * static_cast<double>(k) * period;
    const bool is_unbroken =
        last.replica == turns[i].replica && std::abs(last.start + last.length - turns[i].start - span) < period / 4;
    if (!is_unbroken) continue;
    // The period is taken from the same turns, which hides a share 3k/n of the variance.
    const double weight = static_cast<double>(k) * (1 - 3 * static_cast<double>(k) / static_cast<double>(turns.size()));
    diffusion.add(i, std::pow(before + after, 2) - (before * before + after * after) / 2, weight);
  }
  return diffusion.estimate();
}

/// The integral from 0 of the line through the records.
class RunningIntegral {
 public:
  explicit RunningIntegral(const std::vector<double>& values) : values_(values), sums_(values.size()) {
    for (std::size_t t = 1; t < values.size(); ++t) sums_[t] = sums_[t - 1] + (values[t - 1] + values[t]) / 2;
  }

  double at(double time) const {
    const std::size_t t = std::min(static_cast<std::size_t>(time), values_.size() - 2);
    const double part = time - static_cast<double>(t);
    return sums_[t] + part * (values_[t] + part * (values_[t + 1] - values_[t]) / 2);
  }

 private:
  const std::vector<double>& values_;
  std::vector<double> sums_;
};

std::optional<Estimate> mean_over_turns(const Turns& turns, const GroupedSeries& replicas, double volume) {
  const std::vector<RunningIntegral> integrals(replicas.begin(), replicas.end());
  BlockedRatio mean = ratio_over(turns, 2);
  for (std::size_t i = 0; i < turns.size(); ++i) {
    const Turn& turn = turns[i];
    const RunningIntegral& integral = integrals[turn.replica];
    mean.add(i, (integral.at(turn.start + turn.length) - integral.at(turn.start)) / volume, turn.length);
  }
  return mean.estimate();
}

}  // namespace

std::optional<Cycle> find_cycle(const Recording& recording, std::size_t first) {
  if (first + 2 > recording.even_records()) return std::nullopt;
  const std::size_t species = recording.model.species.size();
  Cycle cycle;
  Turns turns;
  for (std::size_t a = 0; a < species; ++a) {
    Turns own = regular_turns(single_replicas(recording, a, first));
    if (own.empty() || (!turns.empty() && irregularity(own) >= irregularity(turns))) continue;
    turns = std::move(own);
    cycle.clock = a;
  }
  if (turns.empty()) return std::nullopt;

  const double interval = recording.interval();
  cycle.cycles = turns.size();
  BlockedRatio lengths = ratio_over(turns, 1);
  for (std::size_t i = 0; i < turns.size(); ++i) lengths.add(i, turns[i].length);
  const Estimate period = lengths.estimate().value();
  cycle.period = {period.value * interval, period.error * interval};
  if (const auto diffusion = timing_diffusion(turns, period.value)) {
    // The phase's variance grows as 2 half_width t, and by (2 pi/period)^2 times that of the timing in each period.
    const double factor = 2 * std::pow(std::numbers::pi, 2) / (std::pow(period.value, 3) * interval);
    cycle.half_width = {factor * diffusion->value, factor * diffusion->error};
  }
  cycle.mean_density.resize(species);
  for (std::size_t a = 0; a < species; ++a) {
    if (only_accumulates(a, recording.model)) continue;
    cycle.mean_density[a] = mean_over_turns(turns, single_replicas(recording, a, first), recording.volume());
  }
  return cycle;
}

}  // namespace popfield::measure
