#include "analysis/measure/waves/slow_modes/shell_poles.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

using theory::Complex;
using theory::ComplexVector;

/// Closer than this share of its size to another eigenvalue, the noise cannot keep the two apart.
constexpr double least_gap = 0.2;

/// The drift's response where there is one, since it has far less noise, and else the step's.
class Guide {
 public:
  Guide(const ProductMatrices& means, std::size_t shells)
      : is_drift_(means.layout.plan.has_drift),
        interval_(means.layout.plan.interval),
        response_(fit_linear_response(means, is_drift_ ? Product::drift : Product::next, shells)) {}

  const LinearResponse& response() const { return response_; }

  ComplexVector rates_at(double eps) const {
    ComplexVector rates = theory::eigenvalues(response_.at(eps));
    for (Complex& rate : rates) rate = rate_of(rate);
    return rates;
  }

  /// The mode nearest to a rate, with its rate as its value.
  theory::Eigenmode mode_at(double eps, Complex rate) const {
    theory::Eigenmode mode = theory::eigenmode(response_.at(eps), is_drift_ ? rate : std::exp(rate * interval_));
    mode.value = rate_of(mode.value);
    return mode;
  }

 private:
  Complex rate_of(Complex eigenvalue) const { return is_drift_ ? eigenvalue : std::log(eigenvalue) / interval_; }

  bool is_drift_;
  double interval_;
  LinearResponse response_;
};

bool is_oscillation(Complex rate) { return std::abs(rate.imag()) > 1e-6 * std::abs(rate); }

/// The oscillation nearest to the expected pole, or else the slowest relaxation.
std::optional<Complex> meant_rate(ComplexVector rates, std::size_t conserved, Complex expected) {
  if (conserved >= rates.size()) return std::nullopt;
  std::ranges::sort(rates, {}, [](Complex rate) { return std::abs(rate); });
  rates.erase(rates.begin(), rates.begin() + static_cast<std::ptrdiff_t>(conserved));
  const Complex nearest = theory::nearest(rates, expected);
  if (is_oscillation(nearest)) return Complex(nearest.real(), std::abs(nearest.imag()));
  return std::ranges::find_if_not(rates, is_oscillation)->real();
}

bool stands_apart(Complex rate, const ComplexVector& rates) {
  const auto is_close = [&](Complex other) { return std::abs(other - rate) < least_gap * std::abs(rate); };
  return std::ranges::count_if(rates, is_close) == 1;
}

ComplexVector conjugated(ComplexVector values) {
  for (Complex& value : values) value = std::conj(value);
  return values;
}

/// left . matrix
ComplexVector row_times(const ComplexVector& left, const theory::Matrix& matrix) {
  ComplexVector row(left.size());
  for (Eigen::Index a = 0; a < matrix.rows(); ++a) {
    for (Eigen::Index b = 0; b < matrix.cols(); ++b) row[b] += left[a] * matrix(a, b);
  }
  return row;
}

}  // namespace

Branch follow_branch(const ProductMatrices& means, std::size_t conserved) {
  const std::vector<SlowModeShell>& shells = means.layout.shells;
  const Guide guide(means, shells.size());
  Branch branch;
  std::optional<Complex> rate = meant_rate(guide.rates_at(shells[0].eps), conserved, means.layout.plan.expected_pole);
  if (!rate) return branch;
  const bool oscillates = is_oscillation(*rate);
  for (const SlowModeShell& shell : shells) {
    const ComplexVector rates = guide.rates_at(shell.eps);
    rate = theory::nearest(rates, *rate);
    if (is_oscillation(*rate) != oscillates || !stands_apart(*rate, rates)) break;
    branch.rates.emplace_back(rate->real(), oscillates ? rate->imag() : 0);
  }
  return branch;
}

ProjectedModes::ProjectedModes(const ProductMatrices& means, const Branch& branch, double first_eps)
    : interval_(means.layout.plan.interval) {
  const SlowModePlan& plan = means.layout.plan;
  const Guide guide(means, branch.rates.size());
  const LinearResponse step = fit_linear_response(means, Product::next, branch.rates.size());
  const Complex at_zero = guide.mode_at(0, branch.rates[0]).value;
  const Complex chord = (guide.mode_at(first_eps, branch.rates[0]).value - at_zero) / first_eps;
  for (std::size_t index = 0; index < branch.rates.size(); ++index) {
    const SlowModeShell& modes = means.layout.shells[index];
    const theory::Eigenmode mode = guide.mode_at(modes.eps, branch.rates[index]);
    const ComplexVector partner = conjugated(mode.left);
    const ComplexVector step_slope = row_times(mode.left, step.slope);
    const ComplexVector drift_slope = row_times(mode.left, guide.response().slope);
    Shell& shell = shells_.emplace_back();
    shell.convexity = interval_ * chord * chord * modes.eps_variance / 2.0;
    if (plan.has_drift) shell.bend = mode.value - at_zero - chord * modes.eps;
    for (Index lag = 0; lag < plan.lags; ++lag) {
      const auto projected = [&](Product kind) {
        return theory::sandwich(mode.left, means.at(index, lag, kind), partner);
      };
      const theory::Matrix spread = means.at(index, lag, Product::spread);
      shell.now.push_back(projected(Product::now));
      shell.next.push_back(projected(Product::next) - theory::sandwich(step_slope, spread, partner));
      if (plan.has_drift)
        shell.drift.push_back(projected(Product::drift) - theory::sandwich(drift_slope, spread, partner));
    }
  }
}

Complex ProjectedModes::windowed(const Series& series, LagWindow window, Complex rate) const {
  Complex sum = 0;
  for (std::size_t lag = 0; lag < series.size(); ++lag) {
    const double time = static_cast<double>(lag) * interval_;
    if (const double weight = window.weight(time); weight > 0) sum += weight * std::exp(-rate * time) * series[lag];
  }
  return sum;
}

Complex ProjectedModes::rate(Estimator estimator, std::size_t shell, LagWindow window, Complex guess) const {
  const Shell& series = shells_[shell];
  const Complex now = windowed(series.now, window, guess);
  if (estimator == Estimator::plain)
    return std::log(windowed(series.next, window, guess) / now) / interval_ - series.convexity;
  POPFIELD_EXPECTS(!series.drift.empty());
  return windowed(series.drift, window, guess) / now;
}

std::vector<Complex> ProjectedModes::flattened(std::size_t shell, LagWindow window, Complex rate) const {
  const Series& now = shells_[shell].now;
  const Complex mean = windowed(now, window, rate) / windowed(Series(now.size(), 1), window, 0);
  Series flat;
  for (std::size_t lag = 0; lag < now.size() && static_cast<double>(lag) * interval_ <= window.end(); ++lag) {
    flat.push_back(now[lag] * std::exp(-rate * (static_cast<double>(lag) * interval_)) / mean);
  }
  return flat;
}

}  // namespace popfield::measure
