#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

/// The mean products of some species, as matrices.
struct ProductMatrices {
  const SlowModeSums& layout;
  const LagSums& sums;
  const std::vector<std::size_t>& species;  ///< Positions among the plan's.

  theory::Matrix at(std::size_t shell, std::size_t lag, Product kind) const;
};

/// The species that fluctuate and do not follow from those before them, as the last of a full site's does.
std::vector<std::size_t> independent_species(const SlowModeSums& layout, const LagSums& sums);

/// The linear model that best gives a mode's drift, or its next amplitudes, from its present ones:
///   response = (uniform + eps slope) n.
/// It is exact for linear reactions. Otherwise it lacks the memory that shifts the pole, but its eigenvectors are
/// close.
struct LinearResponse {
  theory::Matrix uniform;
  theory::Matrix slope;

  theory::Matrix at(double eps) const { return uniform + eps * slope; }
};

/// `response` is Product::drift or Product::next. Uses the lowest `shells`, at least two, and no lag but 0.
LinearResponse fit_linear_response(const ProductMatrices& means, Product response, std::size_t shells);

}  // namespace popfield::measure
