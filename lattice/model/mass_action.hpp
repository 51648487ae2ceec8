#pragma once

#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// A reaction in the sparse form that the methods evaluate: propensity = rate * product of (n[species] - offset).
struct MassAction {
  struct Factor {
    int species = 0;
    int offset = 0;
  };
  struct Change {
    int species = 0;
    int amount = 0;
  };

  MassAction() = default;
  MassAction(const Reaction& reaction, double volume);

  /// `count` maps a species to its number of particles.
  template <typename CountOf>
  double propensity(const CountOf& count) const {
    double result = rate;
    for (const Factor& factor : factors) {
      const auto available = static_cast<std::int64_t>(count(factor.species)) - factor.offset;
      if (available <= 0) return 0;
      result *= static_cast<double>(available);
    }
    return result;
  }

  double rate = 0;
  std::vector<Factor> factors;
  std::vector<Change> changes;
};

}  // namespace popfield::inline model
