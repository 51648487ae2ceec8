#include "analysis/theory/mean_field/per_capita_rates.hpp"

#include <cmath>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

std::optional<LinearisedEquations> per_capita_equations(const Network& network, const std::vector<Vector>& laws,
                                                        const Support& present, const Vector& density,
                                                        Negatives negatives) {
  POPFIELD_EXPECTS(present.size() == network.size() && density.size() == network.size());
  const std::size_t n = network.size();
  std::vector<std::size_t> unknowns;
  for (std::size_t a = 0; a < n; ++a) {
    if (present[a]) unknowns.push_back(a);
  }
  Vector residual(n + laws.size(), 0.0);
  Matrix gradient = zero_matrix(residual.size(), unknowns.size());
  Vector gross(residual.size(), 0.0);  // The size of each row's terms, by which it is divided.
  const auto add = [&](double& sum, std::size_t row, double term) {
    sum += term;
    gross[row] += std::abs(term);
  };
  for (const Channel& channel : network.reactions) {
    const double events = channel.flux(density, negatives);
    for (std::size_t a = 0; a < n; ++a) add(residual[a], a, channel.change(a) * events);
    for (std::size_t column = 0; column < unknowns.size(); ++column) {
      const std::size_t b = unknowns[column];
      const double response = channel.slope(density, b, negatives) * density[b];
      for (std::size_t a = 0; a < n; ++a) add(gradient(a, column), a, channel.change(a) * response);
    }
  }
  for (std::size_t column = 0; column < unknowns.size(); ++column) {
    const std::size_t a = unknowns[column];
    gradient(a, column) -= residual[a];
    for (std::size_t law = 0; law < laws.size(); ++law) gradient(n + law, column) = laws[law][a] * density[a];
  }
  for (std::size_t law = 0; law < laws.size(); ++law) {
    for (std::size_t a = 0; a < n; ++a) {
      add(residual[n + law], n + law, laws[law][a] * density[a]);
      add(residual[n + law], n + law, -laws[law][a] * network.initial[a]);
    }
  }
  if (!finite_entries(gross)) return std::nullopt;
  for (std::size_t row = 0; row < residual.size(); ++row) {
    if (gross[row] == 0) continue;
    residual[row] /= gross[row];
    for (std::size_t column = 0; column < unknowns.size(); ++column) gradient(row, column) /= gross[row];
  }
  return LinearisedEquations{std::move(residual), std::move(gradient)};
}

}  // namespace popfield::theory
