#include "analysis/measure/correlations/shape/length_fit.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_fitted_shells = 6;
constexpr double fitted_range = 4;
constexpr double shortest_length = 0.05;

struct ShellPoint {
  double eps = 0;
  double excess = 0;
  double weight = 0;

  double shape(double length) const { return 1 / (1 + length * length * eps); }
};

/// The best amplitude for a length, and how much it takes off the sum of squares.
std::pair<double, double> project_on_shape(std::span<const ShellPoint> points, double length) {
  double overlap = 0;
  double norm = 0;
  for (const ShellPoint& point : points) {
    const double shape = point.shape(length);
    overlap += point.weight * shape * point.excess;
    norm += point.weight * shape * shape;
  }
  return {overlap / norm, overlap * overlap / norm};
}

/// Scans ever finer grids in log(length), which needs no starting guess.
double best_length(std::span<const ShellPoint> points, double low, double high) {
  constexpr int steps = 40;
  double best = low;
  for (int level = 0; level < 4; ++level) {
    const double ratio = std::pow(high / low, 1.0 / steps);
    double most = -1;
    for (int step = 0; step <= steps; ++step) {
      const double length = low * std::pow(ratio, step);
      if (const double gain = project_on_shape(points, length).second; gain > most) {
        most = gain;
        best = length;
      }
    }
    low = best / ratio;
    high = best * ratio;
  }
  return best;
}

/// From the normal equations of the linearised fit. False if they are singular.
bool add_fit_slopes(std::span<const ShellPoint> points, LengthFit& fit) {
  const auto by_length = [&](const ShellPoint& point) {
    return -2 * fit.amplitude * fit.length * point.eps * std::pow(point.shape(fit.length), 2);
  };
  double aa = 0, al = 0, ll = 0;
  for (const ShellPoint& point : points) {
    aa += point.weight * std::pow(point.shape(fit.length), 2);
    al += point.weight * point.shape(fit.length) * by_length(point);
    ll += point.weight * std::pow(by_length(point), 2);
  }
  const double determinant = aa * ll - al * al;
  if (!(determinant > 1e-12 * aa * ll)) return false;
  for (const ShellPoint& point : points) {
    fit.length_slope.push_back(point.weight * (aa * by_length(point) - al * point.shape(fit.length)) / determinant);
    fit.amplitude_slope.push_back(point.weight * (ll * point.shape(fit.length) - al * by_length(point)) / determinant);
  }
  return true;
}

}  // namespace

std::optional<LengthFit> fit_length(const Lattice& lattice, const std::vector<WaveShell>& shells,
                                    std::span<const double> spectrum, double noise) {
  POPFIELD_EXPECTS(!shells.empty() && spectrum.size() == shells.size());
  const double largest = std::ranges::max(spectrum);
  if (shells.size() < 3 || !(largest > 0)) return std::nullopt;
  const auto longest = static_cast<double>(std::ranges::max(lattice.shape));
  LengthFit fit;
  std::vector<ShellPoint> points;
  // The weights come from the last fit: weights from the data would favour the shells that happen to be low.
  for (int round = 0; round < 12; ++round) {
    points.clear();
    fit.fitted.clear();
    for (std::size_t s = 0; s < shells.size(); ++s) {
      ShellPoint point{shells[s].eps, spectrum[s] - noise};
      if (s >= fewest_fitted_shells && fit.length * fit.length * point.eps > fitted_range) break;
      fit.fitted.push_back(std::max(noise + fit.amplitude * point.shape(fit.length), 0.1 * noise + 1e-9 * largest));
      point.weight = shells[s].modes / std::pow(fit.fitted.back(), 2);
      points.push_back(point);
    }
    fit.length = best_length(points, shortest_length / 2, longest);
    fit.amplitude = project_on_shape(points, fit.length).first;
  }
  const bool in_range = fit.length >= shortest_length && fit.length <= longest / 4;
  if (!in_range || std::abs(fit.amplitude) < 1e-9 * largest || !add_fit_slopes(points, fit)) return std::nullopt;
  return fit;
}

}  // namespace popfield::measure
