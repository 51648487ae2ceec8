#include "analysis/measure/correlations/coarsening/growth_law.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// The least-squares slope is the sum of these times ln L.
std::vector<double> log_time_levers(std::span<const TimedLength> points) {
  double mean = 0;
  for (const TimedLength& point : points) mean += std::log(point.time) / static_cast<double>(points.size());
  std::vector<double> levers;
  double squares = 0;
  for (const TimedLength& point : points) {
    levers.push_back(std::log(point.time) - mean);
    squares += levers.back() * levers.back();
  }
  for (double& lever : levers) lever /= squares;
  return levers;
}

/// Snapshots of one replica are not independent, and the slopes of separate replicas are.
double slope_error_from_replicas(std::span<const TimedLength> points, const std::vector<double>& levers) {
  std::vector<double> slopes(points.front().domain.deviations.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t group = 0; group < slopes.size(); ++group) {
      slopes[group] += levers[i] * points[i].domain.deviations[group];
    }
  }
  return mean_of(slopes).error;
}

/// The larger of two errors: for independent snapshots, and for domains that outlast a doubling of the time, which
/// gives two times the correlation t1/t2.
double slope_error_from_points(std::span<const TimedLength> points, const std::vector<double>& levers) {
  double independent = 0;
  double shared = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double own = levers[i] * points[i].domain.relative_error;
    independent += own * own;
    for (std::size_t j = 0; j < i; ++j) {
      shared += 2 * own * levers[j] * points[j].domain.relative_error * points[j].time / points[i].time;
    }
  }
  return std::sqrt(independent + std::max(shared, 0.0));
}

/// The points from a time on, and at least the last `fewest`.
std::span<const TimedLength> lengths_since(std::span<const TimedLength> points, double time, std::size_t fewest) {
  const auto later =
      std::ranges::count_if(points, [&](const TimedLength& point) { return point.time >= 0.999 * time; });
  return points.last(std::max(static_cast<std::size_t>(later), fewest));
}

}  // namespace

LengthSlope length_slope(std::span<const TimedLength> points) {
  POPFIELD_EXPECTS(points.size() >= 2 && points.front().time > 0);
  const std::vector<double> levers = log_time_levers(points);
  const auto count = static_cast<double>(points.size());
  LengthSlope slope{
      .exponent = {}, .first_time = points.front().time, .last_time = points.back().time, .points = points.size()};
  for (std::size_t i = 0; i < points.size(); ++i) slope.exponent.value += levers[i] * std::log(points[i].domain.length);
  const bool has_replicas = !points.front().domain.deviations.empty();
  slope.exponent.error =
      has_replicas ? slope_error_from_replicas(points, levers) : slope_error_from_points(points, levers);
  if (points.size() == 2) return slope;

  std::vector<double> residuals;
  double variance = 0;
  double lever_squares = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    residuals.push_back(std::log(points[i].domain.length) - slope.exponent.value * std::log(points[i].time));
    variance += std::pow(points[i].domain.relative_error, 2) / count;
    lever_squares += levers[i] * levers[i];
  }
  const double scatter = mean_of(residuals).error * std::sqrt(count * (count - 1) / (count - 2));
  slope.exponent.error = std::max(slope.exponent.error, scatter * std::sqrt(lever_squares));
  slope.is_straight = scatter < std::max(2 * std::sqrt(variance), 0.03);
  return slope;
}

std::optional<LengthSlope> late_length_slope(std::span<const TimedLength> points) {
  constexpr std::size_t fewest = 3;
  if (points.size() < fewest) return std::nullopt;
  double since = points.back().time / 4;
  LengthSlope slope = length_slope(lengths_since(points, since, fewest));
  while (slope.exponent.error > 0.1 && slope.points < points.size()) {
    since /= 2;
    slope = length_slope(lengths_since(points, since, fewest));
  }
  return slope;
}

bool length_keeps_growing(std::span<const TimedLength> points, double errors) {
  const std::optional<LengthSlope> late = late_length_slope(points);
  if (!late || late->exponent.value < std::max(slowest_coarsening, errors * late->exponent.error)) return false;
  // The lattice holds back a length that nears its size, so that one cannot show a levelling off.
  if (points.back().domain.nears_lattice) {
    points = points.first(points.size() - 1);
    // On a small lattice one snapshot can reach that size by chance. Many earlier ones must then grow by themselves.
    constexpr std::size_t many_points = 8;
    if (points.size() >= many_points) return length_keeps_growing(points, errors);
  }
  const auto levels_off = [&](double share_of_time) {
    const Estimate last = length_slope(lengths_since(points, share_of_time * points.back().time, 2)).exponent;
    return last.value + 2 * last.error < std::max(slowest_coarsening, late->exponent.value / 2);
  };
  return !levels_off(0.5) && !levels_off(0.25);
}

}  // namespace popfield::measure
