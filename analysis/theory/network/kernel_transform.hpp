#pragma once

#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {

/// V(k) on a grid of wavenumbers by axis, the first axis fastest.
Vector transform_on_grid(const std::vector<KernelEntry>& kernel, const std::vector<Vector>& grid);

}  // namespace popfield::theory
