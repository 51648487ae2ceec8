#include "analysis/measure/waves/spectra/fluctuations.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <variant>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

double fluctuation_scale(const Recording& recording) { return 1 / std::sqrt(recording.volume()); }

/// With no values yet.
Stretches stretches_of(const Recording& recording) {
  Stretches stretches{recording.interval(), {}};
  for (const Reaction& reaction : recording.model.reactions) {
    const auto* delay = std::get_if<Delay>(&reaction.law);
    if (delay != nullptr && delay->distribution == Delay::Distribution::fixed) {
      stretches.fixed_delays.push_back(delay->mean);
    }
  }
  return stretches;
}

bool same_wavenumber(double one, double other) { return std::abs(one - other) <= 1e-10 * one; }

std::vector<WaveFluctuations> chosen_waves(const Recording& recording, std::size_t most) {
  std::vector<double> all;
  for (const Mode& mode : recording.modes) all.push_back(mode.q);
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end(), same_wavenumber), all.end());
  const std::size_t count = std::min(most, all.size());
  std::vector<WaveFluctuations> waves;
  for (std::size_t i = 0; i < count; ++i) waves.push_back({all[i * all.size() / count], stretches_of(recording)});
  return waves;
}

/// `amplitudes` are one replica's, by channel.
void add_wave_parts(const Recording& recording, const std::vector<std::vector<std::complex<double>>>& amplitudes,
                    std::size_t mode, std::size_t first, Stretches& stretches) {
  const Lattice& lattice = recording.model.lattice;
  // A cosine or a sine holds half of a wave's power, except at q = pi, where there is no sine.
  const bool alternates = same_wavenumber(std::numbers::pi, recording.modes[mode].q);
  const bool has_sine = !alternates && lattice.boundary[recording.modes[mode].axis] == Boundary::periodic;
  const double scale = fluctuation_scale(recording) * (alternates ? 1 : std::numbers::sqrt2);
  for (int part = 0; part < (has_sine ? 2 : 1); ++part) {
    auto& stretch = stretches.values.emplace_back();
    for (const auto& of_species : amplitudes) {
      std::vector<double>& channel = stretch.emplace_back(recording.even_records() - first);
      for (std::size_t t = 0; t < channel.size(); ++t) {
        const std::complex<double> amplitude = of_species[(first + t) * recording.modes.size() + mode];
        channel[t] = scale * (part == 0 ? amplitude.real() : amplitude.imag());
      }
    }
  }
}

}  // namespace

std::vector<std::size_t> populated_species(const std::vector<std::optional<Estimate>>& densities) {
  std::vector<std::size_t> species;
  for (std::size_t a = 0; a < densities.size(); ++a) {
    if (densities[a] && densities[a]->value > 0) species.push_back(a);
  }
  return species;
}

bool pattern_drifts(const Recording& recording, const std::vector<std::size_t>& species, std::size_t first) {
  if (recording.modes.empty()) return false;
  return std::ranges::any_of(species, [&](std::size_t a) {
    return time_average(mode_strength(recording, a), first).verdict == TimeAverage::Verdict::drifting;
  });
}

Recording first_replicas(const Recording& recording, std::size_t first, std::size_t per_record, std::size_t values) {
  POPFIELD_EXPECTS(recording.replicas > 0 && per_record > 0 && first < recording.even_records());
  Recording part = recording;
  const std::size_t per_replica = per_record * (recording.even_records() - first);
  part.replicas = std::clamp<Index>(static_cast<Index>(values / per_replica), 1, recording.replicas);
  return part;
}

Stretches total_fluctuations(const Recording& recording, const std::vector<std::size_t>& species, std::size_t first) {
  POPFIELD_EXPECTS(first < recording.even_records());
  Stretches stretches = stretches_of(recording);
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    const double scale = fluctuation_scale(recording) * std::sqrt(recording.scale(replica));
    auto& stretch = stretches.values.emplace_back();
    for (const std::size_t a : species) {
      std::vector<double>& channel = stretch.emplace_back(recording.even_records() - first);
      for (std::size_t t = 0; t < channel.size(); ++t) channel[t] = scale * static_cast<double>(totals[a][first + t]);
    }
  });
  return stretches;
}

std::vector<WaveFluctuations> wave_fluctuations(const Recording& recording, const std::vector<std::size_t>& species,
                                                std::size_t first, std::size_t most) {
  std::vector<WaveFluctuations> waves = chosen_waves(recording, most);
  for (Index replica = 0; replica < recording.replicas && !waves.empty(); ++replica) {
    std::vector<std::vector<std::complex<double>>> amplitudes;
    amplitudes.reserve(species.size());
    for (const std::size_t a : species) amplitudes.push_back(recording.mode_amplitudes(a, replica));
    for (WaveFluctuations& wave : waves) {
      for (std::size_t mode = 0; mode < recording.modes.size(); ++mode) {
        if (!same_wavenumber(wave.q, recording.modes[mode].q)) continue;
        add_wave_parts(recording, amplitudes, mode, first, wave.stretches);
      }
    }
  }
  return waves;
}

}  // namespace popfield::measure
