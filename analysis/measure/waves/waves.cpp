#include "analysis/measure/waves/waves.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/waves/lag_spectra/shell_spectra.hpp"
#include "analysis/measure/waves/lag_spectra/totals_check.hpp"
#include "analysis/measure/waves/pole/conservation.hpp"
#include "analysis/measure/waves/slow_modes/model_facts.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t most_spectrum_values = std::size_t{1} << 22;
constexpr std::size_t most_spectrum_waves = 5;
/// Cross spectra grow as the square of the species.
constexpr std::size_t most_crossed_species = 8;

/// Along one axis.
double wave_number_of(double eps) { return 2 * std::asin(std::sqrt(eps) / 2); }

/// Those whose rates describe them and are resolved.
std::vector<ModePole> poles_of_shells(const SlowPole& pole, const Lattice& lattice) {
  std::vector<ModePole> poles;
  for (const SlowShell& shell : pole.shells) {
    if (!shell.is_one_pole || !is_resolved(shell.gamma) || (shell.omega && !is_resolved(*shell.omega))) continue;
    poles.push_back({wave_number_of(shell.eps), theory::diffusion_axis(lattice).value(), shell.gamma, shell.omega});
  }
  return poles;
}

/// Each step adds its part to `waves`, whose species are chosen.
class WaveSteps {
 public:
  /// `slow_pole` may be null.
  WaveSteps(const Recording& recording, std::size_t first, const PoleMeasurement& pole, const SlowPole* slow_pole,
            Waves& waves)
      : recording_(recording),
        first_(first),
        slow_pole_(slow_pole),
        request_{value_of(pole.omega), value_of(pole.gamma), waves.species.size() <= most_crossed_species},
        waves_(waves) {}

  void add_dispersion(double first_lag) {
    MeasuredDispersion dispersion{{}, recording_.replicas, WaveSource::slow_modes};
    if (slow_pole_ != nullptr) dispersion.poles = poles_of_shells(*slow_pole_, recording_.model.lattice);
    if (dispersion.poles.empty()) {
      if (recording_.modes.empty()) return;
      const Recording part = bounded(recording_.modes.size());
      dispersion = {measure_mode_poles(part, first_, first_lag), part.replicas, WaveSource::records};
    }
    if (dispersion.poles.empty()) {
      aside("No dispersion: no single wave number resolves a pole of its own.");
      return;
    }
    waves_.dispersion = dispersion;
  }

  /// The later steps prefer these spectra to those of the records.
  void transform_sums() {
    // The sums cannot be rid of a static part.
    if (request_.gamma == 0.0 || conservation_in(recording_, first_).frozen_background) return;
    const double decay_time = request_.gamma ? 1 / *request_.gamma : 0;
    const std::optional<ShellCorrelations> correlations = correlations_in_sums(
        *recording_.slow_modes, recording_.model, waves_.species, recording_.times[first_], decay_time);
    if (!correlations) return;
    from_sums_ =
        measure_shell_spectra(*correlations, slow_pole_, request_, highest_phase_per_record / recording_.interval());
  }

  void add_totals() {
    if (request_.gamma == 0.0) return;  // No total changes.
    const Recording part = bounded(1);
    const Stretches fluctuations = total_fluctuations(part, waves_.species, first_);
    const Spectrum own = measure_spectrum(fluctuations, request_);
    if (std::optional<Spectrum> limit = limit_of_long_waves(fluctuations)) {
      const std::size_t tail = append_higher_frequencies(*limit, own);
      waves_.totals = TotalsSpectrum{*limit, recording_.replicas, WaveSource::slow_modes, tail};
    } else {
      explain_gaps(own);
      if (own.powers.empty()) return;
      waves_.totals = TotalsSpectrum{own, part.replicas};
    }
    warn_of_peak_loss(*waves_.totals);
    if (!request_.with_cross) {
      aside(fmt::format("No cross spectra or phase lag: there are more than {} species.", most_crossed_species));
    } else if (request_.omega && request_.gamma) {
      add_phase_lags(waves_.totals->spectrum, *request_.omega);
    }
  }

  void add_wave_spectra() {
    if (from_sums_) {
      for (const auto& [eps, spectrum] : from_sums_->shells) {
        waves_.by_wave_number.push_back({wave_number_of(eps), spectrum, recording_.replicas, WaveSource::slow_modes});
      }
      return;
    }
    if (recording_.modes.empty()) return;
    const Recording part = bounded(recording_.modes.size());
    if (pattern_drifts(part, waves_.species, first_)) return;
    std::vector<std::string> too_slow;
    std::vector<std::string> too_fast;
    for (const auto& [q, stretches] : wave_fluctuations(part, waves_.species, first_, most_spectrum_waves)) {
      const Spectrum spectrum = measure_spectrum(stretches, {});
      if (spectrum.verdict == Spectrum::Verdict::too_short) too_slow.push_back(fmt::format("{:.3g}", q));
      if (spectrum.verdict == Spectrum::Verdict::too_coarse || !spectrum.too_fast.empty()) {
        too_fast.push_back(fmt::format("{:.3g}", q));
      }
      if (!spectrum.powers.empty()) waves_.by_wave_number.push_back({q, spectrum, part.replicas});
    }
    if (!too_slow.empty()) {
      aside(fmt::format("No S(q, omega) at q = {}: the run is too short for its line.", fmt::join(too_slow, ", ")));
    }
    if (!too_fast.empty()) {
      aside(fmt::format("S(q, omega) is left out for some or all species at q = {}: they are too fast for the records.",
                        fmt::join(too_fast, ", ")));
    }
  }

 private:
  void note(const std::string& sentence) { waves_.notes.push_back(sentence); }
  void aside(const std::string& sentence) { waves_.asides.push_back(sentence); }

  /// As many replicas as memory allows, when each species has so many series.
  Recording bounded(std::size_t series) const {
    return first_replicas(recording_, first_, series * recording_.model.species.size(), most_spectrum_values);
  }

  std::optional<Spectrum> limit_of_long_waves(const Stretches& totals) {
    if (!from_sums_ || !from_sums_->limit || !totals_follow_long_waves(recording_.model)) return std::nullopt;
    // However long a wave of a conserved quantity is, it fluctuates, and the total does not.
    if (conserved_totals(recording_.model, waves_.species) > 0) return std::nullopt;
    if (totals_bear_out(*from_sums_->limit, totals)) return from_sums_->limit;
    aside(
        "The spectrum of the totals is not the limit of those of the long waves, so it is taken from the totals "
        "alone.");
    return std::nullopt;
  }

  void warn_of_peak_loss(const TotalsSpectrum& totals) {
    const Spectrum& spectrum = totals.spectrum;
    double error = 1 / std::sqrt(static_cast<double>(spectrum.segments));
    const char* remedy = "Raise run.time.";
    if (totals.source == WaveSource::slow_modes) {
      const Estimate top = std::ranges::max(spectrum.powers.front().power, {}, &Estimate::value);
      error = top.error / top.value;
      remedy = "The lags of the sums over all slow modes set it, so a longer run does not help.";
    }
    if (spectrum.peak_loss <= error) return;
    // The estimate of the loss holds only while it is small.
    const std::string loss =
        spectrum.peak_loss < 0.3 ? fmt::format("about {:.2g}%", 100 * spectrum.peak_loss) : "a quarter or more";
    waves_.warnings.push_back(
        fmt::format("The spectrum's resolution lowers its peak by {}, beyond its error. {}", loss, remedy));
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

  void add_phase_lags(const Spectrum& spectrum, double omega) {
    const auto found = [&](const std::vector<PhaseLag>& lags) { waves_.phase_lags = lags; };
    const auto missing = [&](NoPhaseLag reason) {
      switch (reason) {
        case NoPhaseLag::no_pair:
          aside("No phase lag: of the species that oscillate, none multiplies by using up another.");
          return;
        case NoPhaseLag::too_noisy:
          note("No phase lag: the cross spectrum is not resolved at the peak. Raise run.time.");
          return;
      }
    };
    std::visit(Overloaded{found, missing}, phase_lags_in(spectrum, omega, waves_.species, recording_.model));
  }

  const Recording& recording_;
  std::size_t first_;
  const SlowPole* slow_pole_;
  SpectrumRequest request_;
  Waves& waves_;
  std::optional<ShellSpectra> from_sums_;
};

}  // namespace

Waves measure_waves(const Recording& recording, double from, const std::vector<std::optional<Estimate>>& densities,
                    const PoleMeasurement& pole, const std::optional<SlowPoleResult>& slow_modes,
                    double expected_omega) {
  POPFIELD_EXPECTS(densities.size() == recording.model.species.size() && (!slow_modes || recording.slow_modes));
  Waves waves;
  if (!recording.has_records(2) || is_outbreak(recording.model)) return waves;
  const std::size_t first = recording.record_at(from);
  if (first + 2 > recording.even_records()) return waves;
  waves.species = populated_species(densities);

  const SlowPole* slow_pole = pole.fit && slow_modes ? std::get_if<SlowPole>(&*slow_modes) : nullptr;
  WaveSteps steps(recording, first, pole, slow_pole, waves);
  if (pole.fit && pole.fit->max_eps > 0) steps.add_dispersion(pole.fit->first_lag);
  if (waves.species.empty()) return waves;
  const double omega = value_of(pole.omega).value_or(expected_omega);
  if (omega * recording.interval() > highest_phase_per_record) {
    waves.notes.push_back(
        fmt::format("No spectra: record.every is too coarse for a frequency near {:.3g}. Set it to {:.2g} or less.",
                    omega, 0.5 / omega));
    return waves;
  }
  if (slow_modes) steps.transform_sums();
  steps.add_totals();
  steps.add_wave_spectra();
  return waves;
}

}  // namespace popfield::measure
