#include "analysis/theory/network/support.hpp"

#include <algorithm>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

Support support_of(const Vector& density) {
  Support present;
  for (const double value : density) present.push_back(value > 0);
  return present;
}

Vector padded(const Support& present, const Vector& kept) {
  POPFIELD_EXPECTS(std::ranges::count(present, true) == std::ssize(kept));
  Vector all;
  auto next = kept.begin();
  for (const bool is_present : present) all.push_back(is_present ? *next++ : 0.0);
  return all;
}

std::size_t place_in(const Support& present, std::size_t species) {
  POPFIELD_EXPECTS(species < present.size() && present[species]);
  const auto end = present.begin() + static_cast<std::ptrdiff_t>(species);
  return static_cast<std::size_t>(std::count(present.begin(), end, true));
}

Densities without_counters(const Vector& density, const Support& counters) {
  POPFIELD_EXPECTS(density.size() == counters.size());
  Densities result(density.size());
  for (std::size_t a = 0; a < density.size(); ++a) {
    if (!counters[a]) result[a] = density[a];
  }
  return result;
}

Vector or_zero(const Densities& density) {
  Vector result;
  for (const std::optional<double>& value : density) result.push_back(value.value_or(0));
  return result;
}

}  // namespace popfield::theory
