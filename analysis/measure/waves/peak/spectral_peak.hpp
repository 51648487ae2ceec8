#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/pole/pole.hpp"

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
  std::vector<std::string> warnings;
  std::vector<std::string> notes;
};

/// Of the species that have a stationary density from time `from` on. Records cannot show that a line is an alias, so
/// the `expected_omega` of a theory may withhold the peaks.
SpectralPeaks measure_spectral_peaks(const Recording& recording, double from,
                                     const std::vector<std::optional<Estimate>>& densities, double expected_omega);

/// The pole, unless the spectra have peaks and it lies in none of them.
PoleMeasurement in_view_of_peaks(PoleMeasurement pole, const SpectralPeaks& peaks);

}  // namespace popfield::measure
