#include "analysis/measure/statistics/phase_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr double phase_rounding = 1e-7;

std::complex<double> turn_at(double time, double period) {
  return std::polar(1.0, 2 * std::numbers::pi * phase_of(time, period));
}

/// 1, cos, sin, cos 2, sin 2, ...
void fill_harmonic_basis(std::complex<double> turn, std::vector<double>& basis) {
  basis[0] = 1;
  std::complex<double> power = 1;
  for (std::size_t i = 1; i < basis.size(); i += 2) {
    power *= turn;
    basis[i] = power.real();
    basis[i + 1] = power.imag();
  }
}

}  // namespace

std::size_t PeriodicCurve::bin_of(double time) const {
  const double place = (phase_of(time, period) + phase_rounding) * static_cast<double>(rest.size());
  return std::min(static_cast<std::size_t>(std::max(place, 0.0)), rest.size() - 1);
}

double PeriodicCurve::at(double time) const {
  const std::complex<double> turn = std::conj(turn_at(time, period));
  std::complex<double> power = 1;
  double value = mean + rest[bin_of(time)];
  for (const std::complex<double> harmonic : harmonics) {
    power *= turn;
    value += (harmonic * power).real();
  }
  return value;
}

double phase_of(double time, double period) { return time / period - std::floor(time / period + phase_rounding); }

std::size_t phases_covered(std::span<const double> times, double period) {
  if (times.empty()) return 0;
  std::vector<double> phases;
  for (const double time : times) phases.push_back(phase_of(time, period));
  std::ranges::sort(phases);
  double gap = phases.front() + 1 - phases.back();
  for (std::size_t i = 1; i < phases.size(); ++i) gap = std::max(gap, phases[i] - phases[i - 1]);
  return static_cast<std::size_t>(1 / gap + 0.01);
}

PeriodicCurve fit_periodic_curve(std::span<const double> times, std::span<const double> values, double period) {
  POPFIELD_EXPECTS(!times.empty() && times.size() == values.size());
  const std::size_t phases = phases_covered(times, period);
  const std::size_t terms = 1 + 2 * std::min<std::size_t>((phases - 1) / 2, 8);
  std::vector<double> basis(terms);
  std::vector<double> products(terms * terms);
  theory::Vector overlaps(terms);
  for (std::size_t t = 0; t < times.size(); ++t) {
    fill_harmonic_basis(turn_at(times[t], period), basis);
    for (std::size_t i = 0; i < terms; ++i) {
      // Measured from the first value, so that a constant has harmonics of exactly 0.
      overlaps[i] += basis[i] * (values[t] - values[0]);
      for (std::size_t j = 0; j <= i; ++j) products[i * terms + j] += basis[i] * basis[j];
    }
  }
  theory::Matrix normal = theory::zero_matrix(terms, terms);
  for (Eigen::Index i = 0; i < normal.rows(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) normal(i, j) = normal(j, i) = products[i * normal.rows() + j];
  }
  const theory::Vector solution = theory::solve_least_squares(normal, overlaps, 1e-12).solution;

  const std::size_t bins = std::min<std::size_t>(phases, 64);
  PeriodicCurve curve{period, values[0] + solution[0], {}, std::vector<double>(bins)};
  for (std::size_t i = 1; i < terms; i += 2) curve.harmonics.emplace_back(solution[i], solution[i + 1]);
  std::vector<double> sums(bins);
  std::vector<double> members(bins);
  for (std::size_t t = 0; t < times.size(); ++t) {
    sums[curve.bin_of(times[t])] += values[t] - curve.at(times[t]);
    ++members[curve.bin_of(times[t])];
  }
  for (std::size_t bin = 0; bin < bins; ++bin) curve.rest[bin] = sums[bin] / std::max(members[bin], 1.0);
  return curve;
}

}  // namespace popfield::measure
