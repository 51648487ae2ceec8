#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/pole/shell_fit.hpp"

namespace popfield::measure {

/// The pole against eps(q): the damping and the squared frequency are polynomials in eps. For two species with any
/// hop rates, mean field makes the first linear and the second quadratic.
struct FittedPoles {
  std::array<double, 3> damping{};
  std::array<double, 3> frequency_squared{};

  double gamma() const { return damping[0]; }
  double diffusivity() const { return damping[1]; }
  double curvature() const { return damping[2]; }
  double omega() const { return at(0).frequency; }

  ShellPole at(double eps) const {
    const auto value = [eps](const std::array<double, 3>& terms) {
      return terms[0] + eps * (terms[1] + eps * terms[2]);
    };
    return {value(damping), std::sqrt(std::fmax(value(frequency_squared), 0))};
  }
};

/// What is fitted to what. The other terms of the dispersion keep their starting values.
struct FitPlan {
  std::vector<ShellWindow> windows;
  int first_damping_term = 0;  ///< 1 holds gamma.
  int damping_terms = 1;       ///< One past the last.
  int frequency_terms = 0;
};

/// Least squares over all windows and species. Empty if it does not converge.
std::optional<FittedPoles> fit_dispersion(const Autocorrelations& data, const FitPlan& plan, FittedPoles start);

/// A fit, and its repetitions with each block left out.
struct JackknifedFit {
  using Quantity = double (FittedPoles::*)() const;

  FittedPoles whole;
  std::vector<FittedPoles> without_block;
  double relative_residual = 0;      ///< Root mean square, over that of the pole's term.
  double residual_significance = 0;  ///< By how many standard deviations it exceeds what noise leaves.

  Estimate estimate(Quantity quantity) const;
  /// This fit's value less another's of the same data and blocks.
  Estimate difference(const JackknifedFit& other, Quantity quantity) const;
};

/// `blocks` divides Autocorrelations::blocks.
std::optional<JackknifedFit> fit_with_errors(const Autocorrelations& data, const FitPlan& plan,
                                             const FittedPoles& start, std::size_t blocks);

}  // namespace popfield::measure
