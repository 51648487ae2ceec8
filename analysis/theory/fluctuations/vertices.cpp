#include "analysis/theory/fluctuations/vertices.hpp"

#include <numeric>
#include <stdexcept>

namespace popfield::theory {
namespace {

/// The change in the number of ordered pairs.
Matrix pair_change(const Reaction& reaction) {
  const std::size_t n = reaction.reactants.size();
  Matrix change(n, n);
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      change(a, b) = ordered_pairs(reaction.products, a, b) - ordered_pairs(reaction.reactants, a, b);
    }
  }
  return change;
}

}  // namespace

Vertices::Vertices(const Network& network, const Vector& density)
    : jacobian(network.jacobian(density)),
      hessian(network.size(), Matrix(network.size(), network.size())),
      noise(network.size(), network.size()),
      noise_gradient(hessian) {
  if (!network.is_on_site_mass_action()) throw std::logic_error("vertices need on-site mass action");
  std::vector<std::size_t> species(network.size());
  std::iota(species.begin(), species.end(), 0);
  for (const Reaction& reaction : network.reactions) {
    const auto reactants = entries_in(Support(reaction.reactants.begin(), reaction.reactants.end()), species);
    const Matrix pairs = pair_change(reaction);
    noise.add(mass_action_flux(reaction, density), pairs);
    for (const std::size_t b : reactants) {
      noise_gradient[b].add(mass_action_flux(reaction, density, {b}), pairs);
      for (const std::size_t c : reactants) {
        for (const std::size_t a : species) {
          hessian[a](b, c) += reaction.change(a) * mass_action_flux(reaction, density, {b, c});
          for (const std::size_t d : reactants) {
            const double value = reaction.change(a) * mass_action_flux(reaction, density, {b, c, d});
            if (value != 0) third.push_back({a, b, c, d, value});
          }
        }
      }
    }
  }
}

Vector Vertices::drift_correction(const Matrix& covariance) const {
  Vector correction;
  for (const Matrix& h : hessian) {
    correction.push_back(std::inner_product(h.entries.begin(), h.entries.end(), covariance.entries.begin(), 0.0) / 2);
  }
  return correction;
}

Matrix Vertices::jacobian_correction(const Vector& shift, const Matrix& covariance) const {
  const std::size_t n = shift.size();
  Matrix correction(n, n);
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t d = 0; d < n; ++d) {
      for (std::size_t b = 0; b < n; ++b) correction(a, d) += hessian[a](d, b) * shift[b];
    }
  }
  for (const ThirdDerivative& t : third) correction(t.a, t.b) += t.value * covariance(t.c, t.d) / 2;
  return correction;
}

}  // namespace popfield::theory
