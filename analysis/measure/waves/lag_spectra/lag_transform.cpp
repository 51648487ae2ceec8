#include "analysis/measure/waves/lag_spectra/lag_transform.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Euler and Maclaurin: the integral of f over t >= 0, less its trapezoid sum, is the sum of these times f's
/// derivatives at 0. The first term removes the aliases of the tail 1/omega^2.
constexpr std::array<double, 8> trapezoid_defects{0, 1.0 / 12, 0, -1.0 / 720, 0, 1.0 / 30240, 0, -1.0 / 1209600};
constexpr int highest_atanh_power = 21;

/// The same for f = C exp(i phase t), by the derivatives of C.
std::vector<std::complex<double>> alias_factors_at(double phase) {
  std::vector<std::complex<double>> factors(trapezoid_defects.size());
  std::vector<std::complex<double>> leibniz(trapezoid_defects.size());
  leibniz[0] = 1;
  for (std::size_t order = 1; order < factors.size(); ++order) {
    for (std::size_t k = order; k > 0; --k) leibniz[k] = leibniz[k - 1] + std::complex(0.0, phase) * leibniz[k];
    leibniz[0] *= std::complex(0.0, phase);
    for (std::size_t k = 0; k <= order; ++k) factors[k] += trapezoid_defects[order] * leibniz[k];
  }
  return factors;
}

theory::Matrix plain_product(const theory::Matrix& left, const theory::Matrix& right) {
  theory::Matrix product = theory::zero_matrix(left.rows(), right.cols());
  for (Eigen::Index row = 0; row < left.rows(); ++row) {
    for (Eigen::Index column = 0; column < right.cols(); ++column) {
      for (Eigen::Index k = 0; k < left.cols(); ++k) product(row, column) += left(row, k) * right(k, column);
    }
  }
  return product;
}

/// The J with C(1) = exp(J) C(0), as 2 atanh of (C(1) - C(0)) (C(1) + C(0))^-1. Channels may depend on each other.
theory::Matrix first_step_rates(const LagCorrelations& correlations) {
  const auto channels = static_cast<Eigen::Index>(correlations.channels);
  const auto size = [&](Eigen::Index a) { return std::sqrt(correlations.of(a, a)[0]); };
  theory::Matrix sums = theory::zero_matrix(channels, channels);
  for (Eigen::Index a = 0; a < channels; ++a) {
    for (Eigen::Index b = 0; b < channels; ++b) {
      sums(b, a) = (correlations.of(a, b)[1] + correlations.of(a, b)[0]) / (size(a) * size(b));
    }
  }
  theory::Matrix power = theory::zero_matrix(channels, channels);
  for (Eigen::Index a = 0; a < channels; ++a) {
    theory::Vector steps;
    for (Eigen::Index b = 0; b < channels; ++b) {
      steps.push_back((correlations.of(a, b)[1] - correlations.of(a, b)[0]) / size(b));
    }
    const theory::Vector row = theory::solve_least_squares(sums, steps, 1e-6).solution;
    for (Eigen::Index b = 0; b < channels; ++b) power(a, b) = row[b] / size(b);
  }
  const theory::Matrix square = plain_product(power, power);
  theory::Matrix rates = theory::zero_matrix(channels, channels);
  for (int exponent = 1; exponent <= highest_atanh_power; exponent += 2) {
    for (Eigen::Index entry = 0; entry < rates.size(); ++entry) rates(entry) += 2 * power(entry) / exponent;
    power = plain_product(power, square);
  }
  return rates;
}

/// J^n C(0), in units of the interval. They are exact for linear reactions, and serve only a small correction.
std::vector<theory::Matrix> derivatives_at_zero(const LagCorrelations& correlations) {
  const theory::Matrix rates = first_step_rates(correlations);
  std::vector<theory::Matrix> derivatives{theory::zero_matrix(correlations.channels, correlations.channels)};
  for (Eigen::Index a = 0; a < rates.rows(); ++a) {
    for (Eigen::Index b = 0; b < rates.cols(); ++b) derivatives[0](a, b) = correlations.of(a, b)[0];
  }
  while (derivatives.size() < trapezoid_defects.size()) derivatives.push_back(plain_product(rates, derivatives.back()));
  return derivatives;
}

}  // namespace

LagTransform::LagTransform(std::size_t lags, double interval, const std::vector<double>& omega)
    : taper_{lags}, interval_(interval) {
  POPFIELD_EXPECTS(lags >= 4 && interval > 0);
  for (const double frequency : omega) {
    const double phase = frequency * interval;
    phases_.push_back(phase);
    alias_factors_.push_back(alias_factors_at(phase));
    cosines_.push_back({0.5});
    sines_.push_back({0});
    for (std::size_t lag = 1; lag < lags; ++lag) {
      cosines_.back().push_back(taper_.weight(lag) * std::cos(phase * static_cast<double>(lag)));
      sines_.back().push_back(taper_.weight(lag) * std::sin(phase * static_cast<double>(lag)));
    }
  }
}

LagTransform::Tail LagTransform::fit_tail(const std::vector<double>& correlation, Continuation pole) const {
  POPFIELD_EXPECTS(correlation.size() == taper_.lags && (!pole || pole->real() < 0));
  Tail tail{0, 0, std::vector<double>(taper_.lags)};
  if (!pole) return tail;
  tail.step = std::exp(*pole * interval_);
  std::vector<std::complex<double>> wave{1};
  while (wave.size() < taper_.lags) wave.push_back(wave.back() * tail.step);
  // The normal equations are  amplitude squares + conj(amplitude) norms = 2 overlap.
  std::complex<double> overlap;
  std::complex<double> squares;
  double norms = 0;
  for (std::size_t lag = taper_.first_tapered(); lag < taper_.lags; ++lag) {
    overlap += correlation[lag] * wave[lag];
    squares += wave[lag] * wave[lag];
    norms += std::norm(wave[lag]);
  }
  if (pole->imag() == 0) {
    tail.amplitude = overlap / norms;
  } else {
    tail.amplitude =
        2.0 * (norms * std::conj(overlap) - std::conj(squares) * overlap) / (norms * norms - std::norm(squares));
  }
  for (std::size_t lag = 0; lag < taper_.lags; ++lag) tail.by_lag[lag] = (tail.amplitude * wave[lag]).real();
  return tail;
}

std::vector<std::complex<double>> LagTransform::one_sided(const std::vector<double>& correlation,
                                                          Continuation pole) const {
  const Tail tail = fit_tail(correlation, pole);
  std::vector<double> rest = correlation;
  for (std::size_t lag = 0; lag < rest.size(); ++lag) rest[lag] -= tail.by_lag[lag];
  std::vector<std::complex<double>> sums;
  for (std::size_t k = 0; k < phases_.size(); ++k) {
    const std::complex<double> turn = std::polar(1.0, phases_[k]);
    const auto geometric = [&](std::complex<double> step) { return 1.0 / (1.0 - step * turn) - 0.5; };
    const std::complex<double> of_tail =
        tail.amplitude * geometric(tail.step) + std::conj(tail.amplitude) * geometric(std::conj(tail.step));
    const std::complex<double> of_rest(std::inner_product(rest.begin(), rest.end(), cosines_[k].begin(), 0.0),
                                       std::inner_product(rest.begin(), rest.end(), sines_[k].begin(), 0.0));
    sums.push_back(of_rest + of_tail / 2.0);
  }
  return sums;
}

std::vector<std::complex<double>> LagTransform::spectra(const LagCorrelations& correlations,
                                                        const std::vector<ChannelPair>& pairs,
                                                        Continuation pole) const {
  const std::vector<theory::Matrix> derivatives = derivatives_at_zero(correlations);
  const auto integral = [&](std::size_t a, std::size_t b) {
    std::vector<std::complex<double>> sums = one_sided(correlations.of(a, b), pole);
    for (std::size_t order = 0; order < derivatives.size(); ++order) {
      const double derivative = derivatives[order](static_cast<Eigen::Index>(a), static_cast<Eigen::Index>(b));
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += alias_factors_[k][order] * derivative;
    }
    return sums;
  };
  std::vector<std::complex<double>> values;
  for (const auto& [a, b] : pairs) {
    // C_ab(-t) = C_ba(t).
    const std::vector<std::complex<double>> later = integral(a, b);
    const std::vector<std::complex<double>> earlier = a == b ? later : integral(b, a);
    for (std::size_t k = 0; k < later.size(); ++k) values.push_back(interval_ * (later[k] + std::conj(earlier[k])));
  }
  return values;
}

std::vector<double> LagTransform::remainder(const std::vector<double>& correlation, Continuation pole) const {
  const Tail tail = fit_tail(correlation, pole);
  std::vector<double> rest;
  for (std::size_t lag = taper_.first_tapered(); lag < taper_.lags; ++lag) {
    rest.push_back(correlation[lag] - tail.by_lag[lag]);
  }
  return rest;
}

}  // namespace popfield::measure
