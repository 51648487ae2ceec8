#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/theory/mean_field/fixed_points.hpp"

namespace popfield::theory {

/// The nearest value at which something changes, for each quantity varied alone. Those that have none are left out.
struct CriticalValues {
  std::vector<std::pair<std::string, double>> parameters;
  std::vector<std::pair<std::string, double>> rates;  ///< By the reaction's equation.

  bool empty() const { return parameters.empty() && rates.empty(); }
};

/// How a few particles of one species fare in the state that the others reach without it.
struct Invasion {
  Vector resident_density;
  double growth_rate = 0;
  CriticalValues critical;  ///< Where the growth rate changes sign.
};

/// Follows fixed points while one parameter or rate varies.
class ThresholdFinder {
 public:
  /// Keeps a reference to the model.
  ThresholdFinder(const Model& model, const Support& counters)
      : model_(model), counters_(counters), network_(model, counters) {}

  /// Empty if no fixed point is without the species and safe from all the others.
  std::optional<Invasion> invasion(std::size_t species, const std::vector<FixedPoint>& points);

  /// Where a stable point gains its first pair of complex eigenvalues, or loses its last.
  CriticalValues focus_node_boundary(const Vector& density);

 private:
  template <typename Indicator>
  CriticalValues sign_changes(const Vector& density, const Indicator& indicator);

  std::optional<Network> with_parameter(const std::string& name, double value);

  const Model& model_;
  Support counters_;
  Network network_;
  std::map<std::pair<std::string, double>, std::optional<Network>> parsed_;
};

}  // namespace popfield::theory
