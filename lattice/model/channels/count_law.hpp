#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// propensity = coefficient * product of (n[species] - offset) over the factors, or 0 if a reactant is missing.
struct MassAction {
  struct Factor {
    int species = 0;
    int offset = 0;
  };

  /// `reactants` are by species.
  static MassAction of(double rate, std::span<const int> reactants, double volume);

  /// The coefficient if the rate is multiplied by a site or time factor. Scaling `coefficient` would round differently.
  double coefficient_at(double factor) const;

  /// `count` maps a species to its number of particles.
  template <typename CountOf>
  double propensity(const CountOf& count) const {
    double result = coefficient;
    for (const Factor& factor : factors) {
      const auto available = static_cast<std::int64_t>(count(factor.species)) - factor.offset;
      if (available <= 0) return 0;
      result *= static_cast<double>(available);
    }
    return result;
  }

  double coefficient = 0;  ///< rate * volume^(1 - order).
  std::vector<Factor> factors;
  double rate = 0;  ///< As in the rate equations, for densities.
  double volume = 1;
};

struct Propensity {
  double value = 0;
  bool was_negative = false;  ///< And counts as 0.
};

/// propensity = volume * formula(densities) on a site that holds the reactants, and 0 elsewhere.
struct DensityFormula {
  /// `densities` is room for one number for each species.
  Propensity propensity(const Count* counts, std::span<double> densities) const;

  MassAction reactants;  ///< Above 0 where they are present.
  Formula formula;
  std::string text;
};

/// Each particle of a species reacts a delay after it was made, unless it is used up first. It has no propensity.
struct Waiting {
  int species = 0;
  Delay delay;
};

/// How a channel's rate depends on the counts.
using CountLaw = std::variant<MassAction, DensityFormula, Waiting>;

/// The evaluator of a law on one site. The vector and unrolled forms are tested against it.
/// `densities` is room for one number for each species.
[[gnu::always_inline]] inline Propensity propensity(const CountLaw& law, const Count* counts,
                                                    std::span<double> densities) {
  const auto count = [counts](int species) { return counts[species]; };
  return std::visit(Overloaded{[&](const MassAction& mass_action) { return Propensity{mass_action.propensity(count)}; },
                               [&](const DensityFormula& formula) { return formula.propensity(counts, densities); },
                               [](const Waiting&) { return Propensity{}; }},
                    law);
}

}  // namespace popfield::inline model
