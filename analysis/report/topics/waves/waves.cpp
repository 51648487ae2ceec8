#include "analysis/report/topics/waves/waves.hpp"
#include "analysis/report/topics/waves/dispersion.hpp"
#include "analysis/report/topics/waves/spectra.hpp"

namespace popfield::report {

void report_waves(const Findings& found, TopicOutput& out) {
  const measure::Waves waves = measure::measure_waves(found.recording, found.from.time, found.stationary.density,
                                                      found.stationary.pole, found.expected_omega());
  const measure::PredictedWaves predicted = measure::predicted_waves(found.model(), found.theory, waves);
  out.note_all(waves.notes);
  if (waves.dispersion) report_dispersion(*waves.dispersion, predicted, out);
  report_spectra(waves, predicted, found, out);
}

}  // namespace popfield::report
