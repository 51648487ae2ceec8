#pragma once

#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Says which noisy rates are negative at the start, or for a share of the time. A run counts those as 0, and the
/// linear equations do not.
void remark_on_negative_rates(const Model& model, Remarks& remarks);

}  // namespace popfield::theory
