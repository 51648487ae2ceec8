#pragma once

#include <optional>

#include "analysis/measure/correlations/species_curves.hpp"

namespace popfield::measure {

/// The mean wave number of the highest band of shells that stands above the shot noise, and beyond doubt above a band
/// on each side of it. Empty if there is none, or if S is higher still at a smaller q.
std::optional<double> find_peak_band(const SpeciesCurves& curves);

}  // namespace popfield::measure
