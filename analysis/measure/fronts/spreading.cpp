#include "analysis/measure/fronts/spreading.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::int64_t jackknife_groups = 64;
constexpr int times_per_slope = 8;
/// A cluster's tail falls as exp(-r^(z/(z - 1))), which up to here is at least the fourth power.
constexpr double largest_compact_z = 4.0 / 3;

}  // namespace

SpreadingSums::SpreadingSums(const std::vector<double>& times, std::int64_t replicas) : times_(times) {
  for (int step = 0; times.size() > 1; ++step) {
    const double wanted =
        times.back() * std::pow(Spreading::slope_factor, -static_cast<double>(step) / times_per_slope);
    if (wanted < times[1] * (1 - 1e-9)) break;
    records_.push_back(std::ranges::lower_bound(times, wanted * (1 - 1e-9)) - times.begin());
  }
  std::ranges::reverse(records_);
  sums_.assign(std::min(replicas, jackknife_groups), std::vector<Sums>(records_.size()));
}

void SpreadingSums::add(std::span<const std::uint64_t> number, std::span<const double> squared_distances) {
  POPFIELD_EXPECTS(number.size() == times_.size() && squared_distances.size() == times_.size());
  std::vector<Sums>& group = sums_[added_ % sums_.size()];
  ++added_;
  for (std::size_t entry = 0; entry < records_.size(); ++entry) {
    ++group[entry].replicas;
    group[entry].alive += number[records_[entry]] > 0 ? 1 : 0;
    group[entry].number += static_cast<double>(number[records_[entry]]);
    group[entry].squares += squared_distances[records_[entry]];
  }
}

/// Leaves out a value that is not finite, with or without any one group.
template <typename Statistic>
void SpreadingSums::append(TimeCurve& curve, std::size_t early, std::size_t late, const Statistic& statistic) const {
  const auto without = [&](std::size_t left_out) {
    Sums then;
    Sums now;
    for (std::size_t group = 0; group < sums_.size(); ++group) {
      if (group == left_out) continue;
      then.add(sums_[group][early]);
      now.add(sums_[group][late]);
    }
    return statistic(then, now);
  };
  const double value = without(sums_.size());
  std::vector<double> partial(sums_.size());
  for (std::size_t group = 0; group < sums_.size(); ++group) partial[group] = without(group);
  const double error = sums_.size() > 1 ? widened(jackknife(value, partial), sums_.size()).error : 0;
  if (!std::isfinite(value) || !std::isfinite(error)) return;
  curve.time.push_back(times_[records_[late]]);
  curve.value.push_back(value);
  if (sums_.size() > 1) curve.error.push_back(error);
}

Spreading SpreadingSums::result(const FreeSpread& room) const {
  Spreading result;
  for (std::size_t late = 0; late < records_.size(); ++late) {
    if (late + 1 < records_.size() && records_[late] == records_[late + 1]) continue;
    append(result.survival, late, late, [](const Sums&, const Sums& now) { return now.alive / now.replicas; });
    append(result.number, late, late, [](const Sums&, const Sums& now) { return now.number / now.replicas; });
    append(result.spread, late, late, [](const Sums&, const Sums& now) { return now.squares / now.number; });

    Sums all;
    for (const std::vector<Sums>& group : sums_) all.add(group[late]);
    const bool has_rim =
        !result.z.value.empty() && result.z.value.back() > 0 && result.z.value.back() < largest_compact_z;
    const double widest_spread = has_rim ? room.compact : room.diffuse;
    if (!result.edge_time && all.squares > widest_spread * all.number) result.edge_time = times_[records_[late]];
    if (result.edge_time || late < times_per_slope || all.squares == 0 || all.alive < Spreading::fewest_alive) continue;
    const std::size_t early = late - times_per_slope;
    const double span = std::log(times_[records_[late]] / times_[records_[early]]);
    append(result.delta, early, late,
           [&](const Sums& then, const Sums& now) { return std::log(then.alive / now.alive) / span; });
    append(result.theta, early, late,
           [&](const Sums& then, const Sums& now) { return std::log(now.number / then.number) / span; });
    append(result.z, early, late, [&](const Sums& then, const Sums& now) {
      return 2 * span / std::log(now.squares / now.number * then.number / then.squares);
    });
  }
  return result;
}

}  // namespace popfield::measure
