#include "analysis/theory/network/occupancy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace popfield::theory {
namespace {

/// Exactly 0 where a site is full to rounding.
double vacancy(const Vector& density, double filling_per_density) {
  const double empty = 1 - filling(density, filling_per_density);
  return std::abs(empty) < 1e-15 ? 0 : std::min(empty, 1.0);
}

/// The chance that exactly `count` of `slots` are empty.
double binomial_term(double slots, int count, double empty) {
  if (count > slots) return 0;
  double log_term = count < slots ? (slots - count) * std::log1p(-empty) : 0;
  for (int j = 0; j < count; ++j) log_term += std::log(empty * (slots - j) / (j + 1));
  return std::exp(log_term);
}

}  // namespace

double filling(const Vector& density, double filling_per_density) {
  return filling_per_density * std::accumulate(density.begin(), density.end(), 0.0);
}

double Room::chance(const Vector& density) const {
  if (needed <= 0) return 1;
  const double empty = vacancy(density, filling_per_density);
  if (empty <= 0) return needed == 1 ? slots * empty : 0;
  if (needed == 1) return -std::expm1(slots * std::log1p(-empty));
  // The smaller tail is summed, so that nothing cancels.
  const bool rare = slots * empty < 1;
  double tail = 0;
  for (int count = rare ? needed : 0; count < (rare ? needed + 20 : needed); ++count) {
    tail += binomial_term(slots, count, empty);
  }
  return rare ? tail : 1 - tail;
}

double Room::slope(const Vector& density) const {
  if (needed <= 0) return 0;
  const double empty = std::max(vacancy(density, filling_per_density), 0.0);
  return -filling_per_density * slots * binomial_term(slots - 1, needed - 1, empty);
}

}  // namespace popfield::theory
