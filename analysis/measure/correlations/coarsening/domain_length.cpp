#include "analysis/measure/correlations/coarsening/domain_length.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/snapshot_blocks.hpp"
#include "analysis/measure/statistics/estimate.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Beyond so many half widths the bell is below 10^-7.
constexpr double bell_reach = 5;

/// By ring, with 0 at r = 0, and with the norm 1. So its overlap with C(r) is largest where it fits best.
std::vector<double> unit_bell(const std::vector<double>& r, double length, double reach) {
  std::vector<double> bell{0};
  for (std::size_t ring = 1; ring < r.size() && (ring == 1 || r[ring] <= reach); ++ring) {
    bell.push_back(std::exp2(-std::pow(r[ring] / length, 2)));
  }
  const double norm = std::sqrt(std::inner_product(bell.begin(), bell.end(), bell.begin(), 0.0));
  for (double& value : bell) value /= norm;
  return bell;
}

double ring_overlap(const std::vector<double>& weights, const std::vector<double>& function) {
  return std::inner_product(weights.begin(), weights.end(), function.begin(), 0.0);
}

/// Scans ever finer grids in log(length), from 1/2 to about the largest distance.
double best_bell_length(const std::vector<double>& r, const std::vector<double>& function) {
  double best = std::sqrt(r.back() / 2);
  double log_range = std::log(2 * best);
  for (const int steps : {16, 4, 4, 4, 4, 4}) {
    const double centre = best;
    double most = -HUGE_VAL;
    for (int step = -steps; step <= steps; ++step) {
      const double length = centre * std::exp(log_range * step / steps);
      const double overlap = ring_overlap(unit_bell(r, length, bell_reach * length), function);
      if (overlap <= most) continue;
      most = overlap;
      best = length;
    }
    log_range /= steps;
  }
  return best;
}

/// The mean of the bell over the lattice.
double bell_share(const Lattice& lattice, double length) {
  const double bell_area = length * std::sqrt(std::numbers::pi / std::numbers::ln2);
  double share = 1;
  for (const GridAxis& axis : grid_axes(lattice)) share *= std::min(1.0, bell_area / static_cast<double>(axis.length));
  return share;
}

constexpr double largest_bell_share = 0.1;

/// Taking off each snapshot's mean lowers C(r) by its own mean over the lattice. This puts back that of the bell.
std::vector<double> with_bell_mean(const SpeciesCurves& curves, const std::vector<double>& function, double length) {
  const std::vector<double> bell = unit_bell(curves.r(), length, bell_reach * length);
  const double height = ring_overlap(bell, function) * bell[1] * std::exp2(std::pow(curves.r()[1] / length, 2));
  const double mean = height * std::min(bell_share(curves.lattice(), length), largest_bell_share);
  std::vector<double> raised = curves.function();
  for (double& value : raised) value += mean;
  return raised;
}

/// d ln L/dC by ring, from the first two derivatives of the overlap.
std::vector<double> bell_length_slopes(const std::vector<double>& r, const std::vector<double>& function,
                                       double length) {
  constexpr double step = 0.01;
  const auto bell = [&](double shift) { return unit_bell(r, length * std::exp(shift), bell_reach * length); };
  const auto overlap = [&](double shift) { return ring_overlap(bell(shift), function); };
  const double curvature = (2 * overlap(0) - overlap(step) - overlap(-step)) / (step * step);
  std::vector<double> slopes = bell(step);
  const std::vector<double> narrower = bell(-step);
  for (std::size_t ring = 0; ring < slopes.size(); ++ring) {
    slopes[ring] = (slopes[ring] - narrower[ring]) / (2 * step * curvature);
  }
  return slopes;
}

void add_domain_length_error(const SpeciesCurves& curves, const std::vector<double>& slopes, DomainLength& result) {
  const Correlations& measured = curves.measured();
  const SnapshotBlocks blocks(measured.replicas, measured.frames);
  std::vector<double> deviations;
  for (Index block = 0; block < blocks.size(); ++block) {
    const double sum = ring_overlap(slopes, measured.blocks[block].function[curves.pair()]);
    deviations.push_back(sum * static_cast<double>(blocks.size()) / static_cast<double>(measured.replicas));
  }
  if (measured.errors == ErrorSource::replicas) {
    result.relative_error = mean_of(deviations).error;
    result.deviations = deviations;
    return;
  }
  const double scatter = deviations.size() > 1 ? mean_of(deviations).error : 0;
  result.relative_error = std::max(curves.gaussian_sum_error(slopes), scatter);
}

}  // namespace

std::optional<DomainLength> measure_domain_length(const SpeciesCurves& curves) {
  POPFIELD_EXPECTS(curves.measured().frames == 1);
  constexpr std::size_t fewest_rings = 4;
  if (curves.r().size() < fewest_rings || !(curves.function()[0] > 0)) return std::nullopt;
  DomainLength result;
  result.length = best_bell_length(curves.r(), curves.function());
  if (result.length < 1) return std::nullopt;
  const std::vector<double> bell = unit_bell(curves.r(), result.length, bell_reach * result.length);
  const double overlap = ring_overlap(bell, curves.function());
  // The second test is for sparse lattices, where one pair of particles is many errors.
  constexpr double fewest_pairs = 20;
  const bool is_certain =
      overlap > 5 * curves.uncorrelated_sum_error(bell) && overlap / bell[1] * curves.sampled_sites() > fewest_pairs;
  if (!is_certain) return std::nullopt;

  std::vector<double> function = curves.function();
  for (int round = 0; round < 3; ++round) {
    function = with_bell_mean(curves, function, result.length);
    result.length = best_bell_length(curves.r(), function);
  }
  const double share = bell_share(curves.lattice(), result.length);
  result.nears_lattice = share > largest_bell_share || 2.5 * result.length > curves.r().back();
  add_domain_length_error(curves, bell_length_slopes(curves.r(), function, result.length), result);
  // Where the scan ends at the largest distance, the overlap need not curve.
  if (!(result.relative_error < 1)) result.relative_error = 1;
  return result;
}

}  // namespace popfield::measure
