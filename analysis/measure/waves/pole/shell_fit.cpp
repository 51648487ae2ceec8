#include "analysis/measure/waves/pole/shell_fit.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

using Curve = std::vector<double>;

/// Late lags add more noise than signal, but it takes two periods to tell an oscillation from its background.
constexpr double min_window_decay_times = 1.5;
constexpr double max_window_decay_times = 2.5;
constexpr double window_periods = 2;
constexpr double lags_per_decay_time = 10;
constexpr double lags_per_period = 8;
constexpr std::size_t min_lags = 10;

double dot(const Curve& x, const Curve& y) { return std::transform_reduce(x.begin(), x.end(), y.begin(), 0.0); }

void add_multiple(Curve& sum, double factor, const Curve& term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

void project_out(const std::vector<Curve>& basis, Curve& curve) {
  for (const Curve& unit : basis) add_multiple(curve, -dot(unit, curve), unit);
}

/// Gram-Schmidt. A curve that the basis already spans is dropped.
void extend_basis(std::vector<Curve>& basis, Curve curve) {
  const double before = dot(curve, curve);
  project_out(basis, curve);
  const double after = dot(curve, curve);
  if (after <= 1e-12 * before) return;
  for (double& value : curve) value /= std::sqrt(after);
  basis.push_back(std::move(curve));
}

double lag_spacing(const ShellWindow& window, double interval) {
  return static_cast<double>(window.lags[1] - window.lags[0]) * interval;
}

/// The cosine and the sine that a pole gives, with time counted from the window's start.
std::array<Curve, 2> damped_waves(ShellPole pole, double spacing, std::size_t length) {
  std::array<Curve, 2> waves{Curve(length), Curve(length)};
  const std::complex<double> factor = std::exp(std::complex(-pole.damping, pole.frequency) * spacing);
  std::complex<double> wave = 1;
  for (std::size_t i = 0; i < length; ++i, wave *= factor) {
    waves[0][i] = wave.real();
    waves[1][i] = wave.imag();
  }
  return waves;
}

}  // namespace

ShellWindow choose_window(const Autocorrelations& data, std::size_t shell, ShellPole pole, double start,
                          double pair_damping) {
  POPFIELD_EXPECTS(shell < data.shells().size());
  double length = min_window_decay_times / pole.damping;
  double spacing = 1 / (lags_per_decay_time * pole.damping);
  if (pole.frequency > 0) {
    const double period = 2 * std::numbers::pi / pole.frequency;
    length = std::clamp(window_periods * period, length, max_window_decay_times / pole.damping);
    spacing = std::min(spacing, period / lags_per_period);
  }
  const auto in_lags = [&](double time) {
    return static_cast<std::size_t>(std::clamp(std::round(time / data.interval()), 1.0, 1e9));
  };
  const std::size_t stride = in_lags(spacing);
  const std::size_t count = std::max(min_lags, in_lags(length) / stride + 1);

  ShellWindow window;
  window.shell = shell;
  for (std::size_t lag = in_lags(start); lag < data.lags() && window.lags.size() < count; lag += stride) {
    window.lags.push_back(lag);
  }
  if (window.lags.size() < std::max(min_lags, count / 2)) return {};

  // A shell's damping has a variance ~ damping/components, and the cost a curvature ~ 1/(damping^3 spacing) in it.
  spacing = lag_spacing(window, data.interval());
  window.weight = data.shells()[shell].components * pole.damping * pole.damping * spacing;

  // A constant is too like a plain exponential to be fitted beside one.
  if (data.shells()[shell].may_have_offset && pole.frequency > 0) {
    extend_basis(window.background, Curve(window.lags.size(), 1.0));
  }
  if (pair_damping > 0) {
    extend_basis(window.background, damped_waves({pair_damping, 0}, spacing, window.lags.size())[0]);
    for (Curve& wave : damped_waves({pair_damping, 2 * pole.frequency}, spacing, window.lags.size())) {
      extend_basis(window.background, std::move(wave));
    }
  }
  return window;
}

void remove_background(const ShellWindow& window, ShellCurves& curves) {
  for (Curve& curve : curves) project_out(window.background, curve);
}

ShellResidual shell_residual(const ShellWindow& window, const ShellCurves& curves, double interval, ShellPole pole) {
  POPFIELD_EXPECTS(window.lags.size() >= 2);
  const double spacing = lag_spacing(window, interval);
  const std::size_t length = window.lags.size();
  const std::array<Curve, 2> waves = damped_waves(pole, spacing, length);

  std::array<Curve, 2> visible = waves;
  std::array<Curve, 2> ramps = waves;  // t times each wave, of which the derivatives are made.
  std::vector<Curve> basis;
  for (int wave = 0; wave < 2; ++wave) {
    project_out(window.background, visible[wave]);
    extend_basis(basis, visible[wave]);
    for (std::size_t i = 0; i < length; ++i) ramps[wave][i] *= static_cast<double>(i) * spacing;
  }
  for (Curve& ramp : ramps) {
    project_out(window.background, ramp);
    project_out(basis, ramp);
  }
  const double cc = dot(ramps[0], ramps[0]);
  const double cs = dot(ramps[0], ramps[1]);
  const double ss = dot(ramps[1], ramps[1]);

  ShellResidual result;
  if (basis.empty()) return {.cost = HUGE_VAL, .residuals = {}};
  result.residuals.reserve(curves.size() * length);
  const double weight = window.weight;
  for (const Curve& curve : curves) {
    // The best a cos + b sin, by back-substitution.
    const double b = basis.size() > 1 ? dot(basis[1], curve) / dot(basis[1], visible[1]) : 0;
    const double a = (dot(basis[0], curve) - b * dot(basis[0], visible[1])) / dot(basis[0], visible[0]);
    Curve residual = curve;
    project_out(basis, residual);
    const double squares = dot(residual, residual);
    result.cost += weight * squares;
    result.signal += weight * (dot(curve, curve) - squares);
    for (double value : residual) result.residuals.push_back(std::sqrt(weight) * value);

    // d/d damping = -t (a cos + b sin), and d/d frequency = t (b cos - a sin).
    const std::array<std::array<double, 2>, 2> slope{{{-a, -b}, {b, -a}}};
    const std::array<double, 2> overlap{dot(ramps[0], residual), dot(ramps[1], residual)};
    for (int i = 0; i < 2; ++i) {
      const auto [c, s] = slope[i];
      result.pull[i] += weight * (c * overlap[0] + s * overlap[1]);
      for (int j = 0; j < 2; ++j) {
        result.normal[i][j] += weight * (slope[j][0] * (c * cc + s * cs) + slope[j][1] * (c * cs + s * ss));
      }
    }
  }
  return result;
}

}  // namespace popfield::measure
