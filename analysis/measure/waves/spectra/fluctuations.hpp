#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/spectra/welch.hpp"

// The records from `first` on, as n/sqrt(volume * sites). Channel i is species[i].
namespace popfield::measure {

/// The species whose stationary density is measured and above 0.
std::vector<std::size_t> populated_species(const std::vector<std::optional<Estimate>>& densities);

/// Whether the strength of the recorded modes still drifts in one of these species.
bool pattern_drifts(const Recording& recording, const std::vector<std::size_t>& species, std::size_t first);

/// The recording's first replicas: at least one, and as many as hold about `values` numbers when each record
/// holds `per_record`.
Recording first_replicas(const Recording& recording, std::size_t first, std::size_t per_record, std::size_t values);

Stretches total_fluctuations(const Recording& recording, const std::vector<std::size_t>& species, std::size_t first);

/// The recorded modes of one wave number, along whichever axes.
struct WaveFluctuations {
  double q = 0;
  /// Each cosine and sine amplitude is a stretch, scaled to have the spectrum of the whole wave.
  Stretches stretches;
};

/// For at most `most` wave numbers, spread over those recorded, in rising order.
std::vector<WaveFluctuations> wave_fluctuations(const Recording& recording, const std::vector<std::size_t>& species,
                                                std::size_t first, std::size_t most);

}  // namespace popfield::measure
