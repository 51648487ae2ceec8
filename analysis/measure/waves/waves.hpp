#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/waves/phase_lag.hpp"
#include "analysis/measure/waves/pole/mode_poles.hpp"
#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/slow_modes/slow_pole.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"

namespace popfield::measure {

enum class WaveSource {
  records,     ///< The recorded totals or modes.
  slow_modes,  ///< The sums over all slow modes.
};

/// The channels of every spectrum are `Waves::species`.
struct TotalsSpectrum {
  Spectrum spectrum;
  Index replicas = 0;  ///< The first so many were used, here and below.
  WaveSource source = WaveSource::records;
  std::size_t recorded_tail =
      0;  ///< So many of the highest frequencies are beyond the sums, and come from the records.
};

/// S(q, omega) at one wave number.
struct WaveSpectrum {
  double q = 0;
  Spectrum spectrum;
  Index replicas = 0;
  WaveSource source = WaveSource::records;
};

struct MeasuredDispersion {
  std::vector<ModePole> poles;
  Index replicas = 0;
  WaveSource source = WaveSource::records;
};

/// How the stationary state fluctuates, by frequency and wave number.
struct Waves {
  std::vector<std::size_t> species;  ///< Those with a stationary density above 0.
  std::optional<MeasuredDispersion> dispersion;
  std::optional<TotalsSpectrum> totals;
  std::vector<PhaseLag> phase_lags;  ///< The most precise first.
  std::vector<WaveSpectrum> by_wave_number;
  std::vector<std::string> warnings;
  std::vector<std::string> notes;  ///< Why a part is missing.
  std::vector<std::string> asides;
};

/// From the stationary densities, by species, and the pole that were measured from time `from` on. Records cannot show
/// that a line is an alias, so the `expected_omega` of a theory may withhold the spectra. The sums over all slow modes
/// are used only if `slow_modes` holds what was made of them.
Waves measure_waves(const Recording& recording, double from, const std::vector<std::optional<Estimate>>& densities,
                    const PoleMeasurement& pole, const std::optional<SlowPoleResult>& slow_modes,
                    double expected_omega);

}  // namespace popfield::measure
