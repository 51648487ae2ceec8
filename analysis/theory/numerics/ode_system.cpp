#include "analysis/theory/numerics/ode_system.hpp"

#include <cmath>
#include <cstddef>

namespace popfield::theory {

void OdeSystem::scales(const std::vector<double>& state, std::vector<double>& scale) const {
  for (std::size_t i = 0; i < state.size(); ++i) scale[i] = std::abs(state[i]);
}

void OdeSystem::jacobian(const std::vector<double>& state, std::vector<double>& slopes) const {
  // A wide step, since the rounding of a fast rate would hide a slow one.
  constexpr double relative_step = 2e-4;
  const std::size_t size = state.size();
  std::vector<double> scale(size);
  scales(state, scale);
  std::vector<double> shifted = state;
  std::vector<double> above(size);
  std::vector<double> below(size);
  for (std::size_t j = 0; j < size; ++j) {
    const double step = relative_step * (scale[j] + negligible_entry);
    shifted[j] = state[j] + step;
    rates(shifted, above);
    shifted[j] = state[j] - step;
    rates(shifted, below);
    shifted[j] = state[j];
    for (std::size_t i = 0; i < size; ++i) slopes[i + j * size] = (above[i] - below[i]) / (2 * step);
  }
}

}  // namespace popfield::theory
