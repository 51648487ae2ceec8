#include "analysis/measure/waves/waves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t most_spectrum_values = std::size_t{1} << 22;
constexpr std::size_t most_spectrum_waves = 5;
/// Cross spectra grow as the square of the species.
constexpr std::size_t most_crossed_species = 8;

struct PredatorAndPrey {
  std::size_t predator;
  std::size_t prey;
};

/// From the first reaction in which one reactant multiplies and uses up another.
std::optional<PredatorAndPrey> find_predation(const Model& model) {
  for (const Reaction& reaction : model.reactions) {
    std::optional<std::size_t> gains;
    std::optional<std::size_t> loses;
    for (std::size_t a = 0; a < reaction.reactants.size(); ++a) {
      if (reaction.reactants[a] > 0 && reaction.change(a) > 0) gains = a;
      if (reaction.change(a) < 0) loses = a;
    }
    if (gains && loses) return PredatorAndPrey{*gains, *loses};
  }
  return std::nullopt;
}

/// Each step adds its part to `waves`, whose species are chosen.
class WaveSteps {
 public:
  WaveSteps(const Recording& recording, std::size_t first, Waves& waves)
      : recording_(recording), first_(first), waves_(waves) {}

  void add_dispersion(double first_lag) {
    const Recording part = bounded(recording_.modes.size());
    const std::vector<ModePole> poles = measure_mode_poles(part, first_, first_lag);
    if (poles.empty()) {
      note("No dispersion: no single wave number resolves its own pole. Raise run.time.");
      return;
    }
    waves_.dispersion = MeasuredDispersion{poles, part.replicas};
  }

  void add_totals(const PoleMeasurement& pole) {
    const SpectrumRequest request{value_of(pole.omega), value_of(pole.gamma),
                                  waves_.species.size() <= most_crossed_species};
    if (request.gamma == 0.0) return;  // No total changes.
    const Recording part = bounded(1);
    const Spectrum spectrum = measure_spectrum(total_fluctuations(part, waves_.species, first_), request);
    explain_gaps(spectrum);
    if (spectrum.powers.empty()) return;

    waves_.totals = TotalsSpectrum{spectrum, part.replicas};
    if (spectrum.peak_loss * std::sqrt(static_cast<double>(spectrum.segments)) > 1) {
      note(fmt::format(
          "The spectrum's resolution lowers its peak by about {:.2g}%, more than its error. Raise run.time.",
          100 * spectrum.peak_loss));
    }
    if (!request.with_cross) {
      note(fmt::format("No cross spectra or phase lag: there are more than {} species.", most_crossed_species));
    } else if (request.omega) {
      add_phase_lag(spectrum);
    }
  }

  void add_wave_spectra() {
    const Recording part = bounded(recording_.modes.size());
    for (const std::size_t a : waves_.species) {
      if (time_average(mode_strength(part, a), first_).verdict == TimeAverage::Verdict::drifting) return;
    }
    std::vector<std::string> missing;
    for (const auto& [q, stretches] : wave_fluctuations(part, waves_.species, first_, most_spectrum_waves)) {
      const Spectrum spectrum = measure_spectrum(stretches, {});
      if (spectrum.verdict == Spectrum::Verdict::constant) continue;
      if (spectrum.powers.empty() || !spectrum.too_fast.empty()) missing.push_back(fmt::format("{:.3g}", q));
      if (!spectrum.powers.empty()) waves_.by_wave_number.push_back({q, spectrum, part.replicas});
    }
    if (missing.empty()) return;
    note(
        fmt::format("S(q, omega) is left out for some or all species at q = {}. A slow mode needs a longer run.time, "
                    "and a fast one a lower record.every.",
                    fmt::join(missing, ", ")));
  }

 private:
  void note(const std::string& sentence) { waves_.notes.push_back(sentence); }

  /// As many replicas as memory allows, when each species has so many series.
  Recording bounded(std::size_t series) const {
    return first_replicas(recording_, first_, series * recording_.model.species.size(), most_spectrum_values);
  }

  void explain_gaps(const Spectrum& spectrum) {
    const char* coarse = "its fluctuations are too fast for the records. Lower record.every.";
    if (spectrum.verdict == Spectrum::Verdict::too_coarse) note(fmt::format("No power spectrum: {}", coarse));
    if (spectrum.verdict == Spectrum::Verdict::too_short) {
      note("No power spectrum: it needs 16 segments, each of 10 decay times and 32 records. Raise run.time.");
    }
    for (const std::size_t channel : spectrum.too_fast) {
      const std::string& name = recording_.model.species[waves_.species[channel]].name;
      note(fmt::format("No power spectrum for {}: {}", name, coarse));
    }
  }

  void add_phase_lag(const Spectrum& spectrum) {
    const auto roles = find_predation(recording_.model);
    if (!roles) return;
    for (const CrossSpectrum& cross : spectrum.crosses) {
      const std::size_t first = waves_.species[cross.first];
      const std::size_t second = waves_.species[cross.second];
      if (!cross.lag || std::minmax(roles->predator, roles->prey) != std::minmax(first, second)) continue;
      Estimate lag = *cross.lag;
      if (first != roles->predator) lag.value = -lag.value;
      waves_.phase_lag = PhaseLag{lag, roles->predator, roles->prey};
      return;
    }
    note("No phase lag: the cross spectrum of predator and prey is not resolved at the peak. Raise run.time.");
  }

  const Recording& recording_;
  std::size_t first_;
  Waves& waves_;
};

}  // namespace

Waves measure_waves(const Recording& recording, double from, const std::vector<std::optional<Estimate>>& densities,
                    const PoleMeasurement& pole, double expected_omega) {
  POPFIELD_EXPECTS(densities.size() == recording.model.species.size());
  Waves waves;
  if (!recording.has_records(2) || is_outbreak(recording.model)) return waves;
  const std::size_t first = recording.record_at(from);
  if (first + 2 > recording.even_records()) return waves;
  for (std::size_t a = 0; a < densities.size(); ++a) {
    if (densities[a] && densities[a]->value > 0) waves.species.push_back(a);
  }

  WaveSteps steps(recording, first, waves);
  if (pole.fit && !recording.modes.empty()) steps.add_dispersion(pole.fit->first_lag);
  if (waves.species.empty()) return waves;
  const double omega = value_of(pole.omega).value_or(expected_omega);
  if (omega * recording.interval() > highest_phase_per_record) {
    waves.notes.push_back(
        fmt::format("No spectra: record.every is too coarse for a frequency near {:.3g}. Set it to {:.2g} or less.",
                    omega, 0.5 / omega));
    return waves;
  }
  steps.add_totals(pole);
  if (!recording.modes.empty()) steps.add_wave_spectra();
  return waves;
}

}  // namespace popfield::measure
