#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

/// A delay reaction. Its products all draw fresh delays, even those of its own species.
struct Completion {
  std::size_t species = 0;
  Delay delay;
  std::vector<int> products;
};

/// E[exp(-z tau)].
Complex delay_transform(const Delay& delay, Complex z);

/// The rate equations of a model, split into the reactions that act at once and those that wait.
struct DelayNetwork {
  /// Of the species that are present; the `counters` are never made.
  DelayNetwork(const Model& model, const Support& counters, const Support& present);

  /// The rate at which one waiting particle of the species is interrupted.
  double hazard(const Vector& density, std::size_t species) const;

  /// A basis of the c for which no reaction of either kind changes c . phi.
  std::vector<Vector> conservation_laws() const;

  Network instant;
  std::vector<Completion> completions;
};

/// Why the delay equations do not describe the model, if they do not.
std::optional<std::string> delay_obstacle(const Model& model);

/// A model without delays that has the same fixed points, though not their stability: each waiting particle completes
/// at its stationary rate f chi/(1 - chi), where f is its hazard and chi = E[exp(-f tau)].
Model with_stationary_completions(Model model);

}  // namespace popfield::theory
