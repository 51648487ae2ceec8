#pragma once

#include <vector>

#include "analysis/theory/mean_field/stability.hpp"
#include "analysis/theory/network/support.hpp"
#include "analysis/theory/remarks.hpp"

namespace popfield::theory {

struct SteadyStates;

struct ListedPoint {
  Densities density;
  Linearisation linear;
  bool in_continuum = false;
  bool reported = false;  ///< It is that of MeanField.
};

bool is_finite(const std::vector<ListedPoint>& points);

/// Every fixed point that was found, the reported one first.
std::vector<ListedPoint> list_fixed_points(const SteadyStates& states, Remarks& remarks);

}  // namespace popfield::theory
