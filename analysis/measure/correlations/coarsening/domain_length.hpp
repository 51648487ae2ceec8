#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/correlations/species_curves.hpp"

namespace popfield::measure {

/// The half width L of the bell 2^-(r/L)^2 that best matches C(r) at r >= 1. The bell is only a yardstick: whatever
/// the shape of C, L grows in proportion when C is stretched. It needs no shot noise and no C(0).
struct DomainLength {
  double length = 0;
  double relative_error = 0;
  /// How far each group of replicas alone would move ln L. Empty if they are too few to give errors.
  std::vector<double> deviations;
  bool nears_lattice = false;  ///< If so, the lattice's size holds it back.

  /// A length near the limit of detection comes and goes by chance.
  bool is_firm() const { return length > 1.2 && relative_error < 0.25; }
};

/// Of one snapshot in each replica. Empty unless C(r) is positive beyond doubt, and L is at least 1.
std::optional<DomainLength> measure_domain_length(const SpeciesCurves& curves);

}  // namespace popfield::measure
