#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/theory/network/support.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

struct SteadyStates;

/// The nearest value at which something changes, for each quantity varied alone. Those that have none are left out.
struct CriticalValues {
  std::vector<std::pair<std::string, double>> parameters;
  std::vector<std::pair<std::string, double>> rates;  ///< By the reaction's equation.

  bool empty() const { return parameters.empty() && rates.empty(); }
};

/// How a few particles of one species fare in the state that the others reach without it.
struct Extinction {
  std::size_t species = 0;
  double growth_rate = 0;
  Densities resident_density;
  CriticalValues critical;  ///< Where the growth rate changes sign.
};

struct Thresholds {
  /// For each species that has one: a fixed point must lack it, and be safe from all the others.
  std::vector<Extinction> extinction;
  /// Where the reported point, if stable, gains its first pair of complex eigenvalues, or loses its last.
  std::optional<CriticalValues> focus_node_boundary;
};

bool is_finite(const CriticalValues& critical);
bool is_finite(const std::vector<Extinction>& extinction);

/// Follows the fixed points while one parameter or rate varies.
Thresholds find_thresholds(const Model& model, const SteadyStates& states, Remarks& remarks);

}  // namespace popfield::theory
