#include "analysis/theory/numerics/ode_chebyshev.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::theory {
namespace {

/// Rounding grows as the square of their number.
constexpr double most_chebyshev_stages = 1000;

/// A Chebyshev polynomial and its first two derivatives, at one point.
struct ChebyshevValue {
  double value = 0;
  double slope = 0;
  double curvature = 0;
};

ChebyshevValue next_chebyshev(double at, const ChebyshevValue& last, const ChebyshevValue& before) {
  return {2 * at * last.value - before.value, 2 * at * last.slope - before.slope + 2 * last.value,
          2 * at * last.curvature - before.curvature + 4 * last.slope};
}

double mean_magnitude(const std::vector<double>& entries) {
  double sum = 0;
  for (const double entry : entries) sum += std::abs(entry);
  return sum / static_cast<double>(entries.size());
}

}  // namespace

/// By the power method, on differences of the rates.
int ChebyshevStepper::estimate_fastest_rate(const std::vector<double>& state, const std::vector<double>& rate) {
  const std::size_t size = state.size();
  direction_.resize(size);
  last_.resize(size);
  before_last_.resize(size);
  // A little of every mode joins the last estimate's, since another may be the fastest by now.
  const double kept = largest_magnitude(direction_);
  for (std::size_t i = 0; i < size; ++i) {
    const double scatter = std::fmod(0.6180339887 * static_cast<double>(i + 1), 1.0) - 0.5;
    direction_[i] = (kept > 0 && std::isfinite(direction_[i] / kept) ? direction_[i] / kept : 0) + 0.01 * scatter;
  }
  const double nudge = 1e-7 * mean_magnitude(state) + negligible_entry;
  double estimate = 0;
  int calls = 0;
  while (calls < 30) {
    const double scale = nudge / largest_magnitude(direction_);
    for (std::size_t i = 0; i < size; ++i) last_[i] = state[i] + scale * direction_[i];
    system_.rates(last_, before_last_);
    ++calls;
    for (std::size_t i = 0; i < size; ++i) direction_[i] = before_last_[i] - rate[i];
    const double earlier = estimate;
    estimate = largest_magnitude(direction_) / nudge;
    if (!(estimate > 0) || (calls > 3 && std::abs(estimate - earlier) < 0.01 * estimate)) break;
  }
  fastest_rate_ = 1.2 * estimate;
  steps_since_estimate_ = 0;
  return calls;
}

int ChebyshevStepper::step(const std::vector<double>& state, const std::vector<double>& rate, double length,
                           std::vector<double>& next, std::vector<double>& next_rate, std::vector<double>& error) {
  const int calls = ++steps_since_estimate_ > steps_between_estimates ? estimate_fastest_rate(state, rate) : 0;
  const double needed = 1 + std::sqrt(1 + 1.54 * length * fastest_rate_);
  if (!(needed <= most_chebyshev_stages)) {
    std::ranges::fill(error, INFINITY);
    return calls;
  }
  const int stages = static_cast<int>(needed);
  const double w0 = 1 + 2 / (13.0 * stages * stages);
  std::vector<ChebyshevValue> polynomial{{1, 0, 0}, {w0, 1, 0}};
  for (int j = 2; j <= stages; ++j) polynomial.push_back(next_chebyshev(w0, polynomial[j - 1], polynomial[j - 2]));
  const double w1 = polynomial.back().slope / polynomial.back().curvature;
  const auto b = [&](int j) {
    const ChebyshevValue& own = polynomial[std::max(j, 2)];
    return own.curvature / (own.slope * own.slope);
  };

  const std::size_t size = state.size();
  last_ = state;
  const double first_length = length * w1 * b(1);
  for (std::size_t i = 0; i < size; ++i) next[i] = state[i] + first_length * rate[i];
  for (int j = 2; j <= stages; ++j) {
    before_last_.swap(last_);
    last_.swap(next);
    system_.rates(last_, next_rate);
    const double mu = 2 * w0 * b(j) / b(j - 1);
    const double nu = -b(j) / b(j - 2);
    const double stride = length * mu * w1 / w0;
    const double a = 1 - polynomial[j - 1].value * b(j - 1);
    for (std::size_t i = 0; i < size; ++i) {
      next[i] = state[i] + mu * (last_[i] - state[i]) + nu * (before_last_[i] - state[i]) +
                stride * (next_rate[i] - a * rate[i]);
    }
  }
  system_.rates(next, next_rate);
  for (std::size_t i = 0; i < size; ++i)
    error[i] = 0.8 * (state[i] - next[i]) + 0.4 * length * (rate[i] + next_rate[i]);
  return calls + stages;
}

}  // namespace popfield::theory
