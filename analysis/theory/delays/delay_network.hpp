#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

/// A delay reaction. Its products all draw fresh delays, even those of its own species.
struct Completion {
  int change(std::size_t other) const { return products[other] - (other == species ? 1 : 0); }

  std::size_t species = 0;
  Delay delay;
  std::vector<int> products;
};

/// Empty for a reaction that acts at once.
std::optional<Completion> completion_of(const Reaction& reaction);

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

}  // namespace popfield::theory
