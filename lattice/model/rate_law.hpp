#pragma once

#include <string>
#include <variant>

#include "lattice/model/expression/expression.hpp"

// What sets the pace of a reaction. Each `text` is as it was typed; its `expression` has the parameters and
// abbreviations filled in.
namespace popfield::inline model {

/// Mass action: propensity = volume * rate * prod_a n_a (n_a - 1)...(n_a - m_a + 1)/volume^m_a, with no factor 1/m!.
struct ConstantRate {
  double rate = 0;
};

/// Mass action at a rate that is a function of the noises. A negative rate counts as 0.
struct NoisyRate {
  std::string text;
  Expression expression = Expression::constant(0);
  double at_mean = 0;  ///< With each noise at its mean; not negative.
};

/// The propensity is volume times a function of the site's densities, and 0 without the reactants.
struct PropensityFormula {
  std::string text;
  Expression expression = Expression::constant(0);
};

/// Each particle of the one reactant reacts so long after it was made, unless it is used up first.
struct Delay {
  enum class Distribution { fixed, uniform, gamma, exponential };

  Distribution distribution = Distribution::fixed;
  double mean = 0;
  double width = 0;  ///< Uniform: from mean - width/2 to mean + width/2.
  double shape = 1;  ///< Gamma.

  bool operator==(const Delay&) const = default;
};

/// A rate or a propensity that names more than those above do: any of the model's Variables. A negative value counts
/// as 0. A pair reaction takes it at the acting site.
struct VaryingRate {
  std::string text;
  Expression expression = Expression::constant(0);
  bool is_propensity = false;
};

using RateLaw = std::variant<ConstantRate, NoisyRate, PropensityFormula, Delay, VaryingRate>;

/// Whether a law is switched off, by a rate of 0.
bool never_fires(const RateLaw& law);

/// Under mass action, the propensity over the product of falling factorials: rate * volume^(1 - order).
double rate_of_counts(double rate, int order, double volume);

}  // namespace popfield::inline model
