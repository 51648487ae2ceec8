#include "analysis/theory/mean_field/rate_equations.hpp"

#include <algorithm>
#include <cstddef>

namespace popfield::theory {

void RateEquations::jacobian(const Vector& state, Vector& slopes) const {
  std::ranges::copy(entries(network_.jacobian(state)), slopes.begin());
}

Work RateEquations::cost() const {
  const std::size_t per_flux = network_.is_mass_action() ? 20 : 100;
  return 50 + static_cast<double>(network_.reactions.size() * (4 * network_.size() + per_flux));
}

}  // namespace popfield::theory
