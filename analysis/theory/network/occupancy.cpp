#include "analysis/theory/network/occupancy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/theory/numerics/special_functions.hpp"

namespace popfield::theory {
namespace {

/// Exactly 0 where a site is full to rounding.
double vacancy(const Vector& density, double filling_per_density) {
  const double empty = 1 - filling(density, filling_per_density);
  return std::abs(empty) < 1e-15 ? 0 : std::min(empty, 1.0);
}

}  // namespace

double filling(const Vector& density, double filling_per_density) {
  return filling_per_density * std::accumulate(density.begin(), density.end(), 0.0);
}

Room room_beside(int reactants, int needed, const Lattice& lattice) {
  if (!lattice.capacity) return {};
  const auto capacity = static_cast<double>(*lattice.capacity);
  return {capacity - reactants, std::max(needed, 0), lattice.volume / capacity};
}

double multinomial_factor(int order, const Lattice& lattice) {
  double factor = 1;
  for (int j = 1; lattice.capacity && j < order; ++j) factor *= 1 - static_cast<double>(j) / *lattice.capacity;
  return factor;
}

double Room::chance(const Vector& density) const {
  if (needed <= 0) return 1;
  const double empty = vacancy(density, filling_per_density);
  if (empty <= 0) return needed == 1 ? slots * empty : 0;
  if (needed == 1) return -std::expm1(slots * std::log1p(-empty));
  if (!possible() || std::isnan(empty)) return 0;
  // The tail of a binomial distribution.
  return beta_share_below(needed, slots - needed + 1, empty);
}

double Room::slope(const Vector& density) const {
  if (needed <= 0 || !possible()) return 0;
  const double empty = std::max(vacancy(density, filling_per_density), 0.0);
  if (needed == 1) return -filling_per_density * slots * std::pow(1 - empty, slots - 1);
  if (std::isnan(empty)) return 0;
  return -filling_per_density * beta_density(needed, slots - needed + 1, empty);
}

}  // namespace popfield::theory
