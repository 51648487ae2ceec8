#pragma once

#include <vector>

#include "analysis/theory/numerics/ode_system.hpp"

namespace popfield::theory {

/// The second-order Runge-Kutta-Chebyshev method of Sommeijer, Shampine and Verwer. With s stages it is stable for real
/// rates of decay up to 0.65 s^2 a step, and it needs no matrix: it serves a stiff system that is too large for one.
class ChebyshevStepper {
 public:
  explicit ChebyshevStepper(const OdeSystem& system) : system_(system) {}

  /// `rate` belongs to `state`. The results have their size already. Returns how often it called for rates.
  int step(const std::vector<double>& state, const std::vector<double>& rate, double length, std::vector<double>& next,
           std::vector<double>& next_rate, std::vector<double>& error);

  /// The next step estimates the fastest rate anew.
  void forget_fastest_rate() { steps_since_estimate_ = steps_between_estimates; }
  /// The Jacobian's spectral radius, as last estimated, with a margin.
  double fastest_rate() const { return fastest_rate_; }

 private:
  static constexpr int steps_between_estimates = 25;

  int estimate_fastest_rate(const std::vector<double>& state, const std::vector<double>& rate);

  const OdeSystem& system_;
  double fastest_rate_ = 0;
  int steps_since_estimate_ = steps_between_estimates;
  std::vector<double> direction_, last_, before_last_;
};

}  // namespace popfield::theory
