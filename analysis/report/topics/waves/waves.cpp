#include "analysis/report/topics/waves/waves.hpp"

#include "analysis/measure/waves/branch_match.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/waves/dispersion.hpp"
#include "analysis/report/topics/waves/spectra.hpp"
#include "analysis/report/topics/waves/structure_factor.hpp"

namespace popfield::report {
namespace {

/// The main table shows them.
void report_spectral_peaks(const Findings& found, TopicOutput& out) {
  for (const measure::SpectralPeak& peak : found.peaks.by_species) {
    out.measured["spectral_peak"][found.name(peak.species)] = {{"omega", json_of(peak.omega)},
                                                               {"half_width", json_of(peak.half_width)}};
  }
  out.warn_all(found.peaks.warnings);
  out.note_all(found.peaks.notes);
}

}  // namespace

void report_waves(const Findings& found, TopicOutput& out) {
  const measure::Waves waves =
      measure::measure_waves(found.averaged, found.from.time, found.stationary.density, found.stationary.pole,
                             found.stationary.slow_modes, found.expected_omega());
  measure::PredictedWaves predicted;
  if (!found.other_state) {
    predicted = measure::predicted_waves(found.averaged.model, found.theory, waves);
    const auto branch = measure::other_branch(found.stationary.pole, found.model(), found.theory);
    if (branch) out.warn(measure::warning_of(*branch));
  }
  report_spectral_peaks(found, out);
  out.warn_all(waves.warnings);
  out.note_all(waves.notes);
  out.aside_all(waves.asides);
  if (waves.dispersion) report_dispersion(*waves.dispersion, predicted.at_poles, out);
  report_spectra(waves, predicted, found, out);
  show_structure_factor(waves, predicted.at_spectra, found, out);
}

}  // namespace popfield::report
