#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "lattice/model/channels/count_law.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/rate_law.hpp"

namespace popfield::inline model {

/// The time factor 1.
struct Steady {};

/// What multiplies a channel's law on all sites alike. TimeFactors evaluates it along a replica.
using TimeFactor = std::variant<Steady, NoisyRate>;

/// All of the channel happens on one site.
struct OnSite {};

/// One particle moves to a neighbour, at the channel's rate times the weight of that direction.
struct Hop {
  double total_weight() const;
  bool is_unbiased() const;

  int species = 0;
  std::vector<double> weights;  ///< Direction 2a is down axis a, and 2a + 1 is up.
};

/// Which sites an event of a channel concerns.
using Sites = std::variant<OnSite, Hop, Pair>;

/// Multiplies a channel's law by any function of the model's Variables, taken at the acting site. It counts as 0 where
/// it is negative.
struct VaryingFactor {
  WrittenExpression whole;
  std::string key;  ///< As `Model::where` takes it.
};

/// One way in which counts change, be it a reaction or a hop. Its rate is law(counts) x time factor x varying factor.
///
/// Only the law sees the counts, so its values can be remembered by them. A factor that depends on anything else, as
/// the time or the site, stands beside it, and the engines apply it outside that memory.
struct Channel {
  /// Whether it is off, having a constant rate of 0.
  bool never_fires() const;
  bool is_steady() const { return std::holds_alternative<Steady>(time_factor); }
  int order() const;
  /// Over both sites.
  int change(std::size_t species) const { return products[species] - reactants[species]; }

  CountLaw law;
  TimeFactor time_factor;
  Sites sites;
  std::vector<int> reactants, products;       ///< By species, over both sites.
  std::vector<int> own_change, other_change;  ///< By species: on the site that acts, and on the other.
  std::string equation;                       ///< For messages; empty for a hop.
  std::optional<VaryingFactor> varying{};
};

/// The value of a time factor with each noise at its mean.
double typical_value(const TimeFactor& factor);

}  // namespace popfield::inline model
