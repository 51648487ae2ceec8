#pragma once

#include <optional>

#include "analysis/measure/correlations/species_curves.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// A peak that is so many times higher than the shot noise, and than S at small q, is a pattern.
inline constexpr double pattern_contrast = 2;

/// A peak of S(q) away from q = 0. It has a width, or a bound on it, or neither if no form describes it.
struct StructurePeak {
  Estimate wavenumber;
  std::optional<Estimate> half_width = {};   ///< At half of its height above the shot noise.
  std::optional<double> narrower_than = {};  ///< Where the shells lie too far apart to resolve it.
  double contrast = 0;              ///< S at the peak over the shot noise, or over S at small q if that is larger.
  bool describes_function = false;  ///< Whether C(r) falls as a peak of this width makes it.
};

std::optional<StructurePeak> measure_structure_peak(const SpeciesCurves& curves);

}  // namespace popfield::measure
