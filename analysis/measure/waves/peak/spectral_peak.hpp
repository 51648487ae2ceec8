#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// Where a species' power spectrum at q -> 0 is highest, and half of its width at half of that height.
struct SpectralPeak {
  std::size_t species = 0;  ///< Of the model.
  Estimate omega;
  Estimate half_width;
};

/// What stands for omega and gamma where no single pole fits.
struct SpectralPeaks {
  std::vector<SpectralPeak> by_species;  ///< Of those that have a peak, in the model's order.
  std::vector<std::string> notes;
};

}  // namespace popfield::measure
