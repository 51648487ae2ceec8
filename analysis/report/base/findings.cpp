#include "analysis/report/base/findings.hpp"

#include <algorithm>
#include <cmath>

namespace popfield::report {
namespace {

/// Some hundreds of the record times: each at first, where the transient is, and then ever fewer.
std::vector<double> thinned_record_times(const std::vector<double>& times) {
  constexpr std::size_t intervals = 500;
  if (times.size() <= intervals + 1) return times;
  const std::size_t skipped = times.size() - 1 - intervals;
  std::vector<double> kept;
  for (std::size_t i = 0; i <= intervals; ++i) {
    kept.push_back(times[i + skipped * i * i * i / (intervals * intervals * intervals)]);
  }
  return kept;
}

/// Where no pole fits, and at strong coupling, where one that fits within the noise need not describe the whole line.
bool wants_spectral_peaks(const measure::PoleMeasurement& pole, double mean_field_omega) {
  constexpr double strong_shift = 0.25;
  if (!pole.omega || !pole.gamma) return true;
  return std::abs(pole.omega->value - mean_field_omega) > strong_shift * mean_field_omega;
}

}  // namespace

double Findings::expected_omega() const { return theory.mean_field ? theory.mean_field->omega.value_or(0) : 0; }

bool Findings::concerns_stationary_state() const {
  if (!ensemble) return true;
  if (ensemble->epidemic && ensemble->epidemic->final_size) return false;
  const auto is_measured = [](const auto& density) { return density.has_value(); };
  return recording.replicas == 1 || stationary.pole.fit || std::ranges::any_of(stationary.density, is_measured);
}

Findings find_out(const measure::Recording& recording, std::optional<double> from) {
  Findings found{recording, {}, measure::measure_stationary_state(recording, from), {}, {}};
  found.from = {.time = found.stationary.from, .is_automatic = !from};
  if (recording.has_records(1)) found.ensemble = measure::measure_ensemble(recording);

  measure::PoleMeasurement& pole = found.stationary.pole;
  TheoryOptions options;
  options.record_times = thinned_record_times(recording.times);
  if (pole.gamma && pole.gamma->value > 0) options.measured_gamma = pole.gamma->value;
  found.theory = theory::derive(recording.model, options);

  // Records cannot show that they are aliased. So theory may withhold a measurement, though it never changes one.
  if (auto refusal = measure::refusal_if_aliased(recording, pole, found.expected_omega())) {
    pole = std::move(*refusal);
    found.stationary.warnings.clear();
    if (options.measured_gamma) {
      options.measured_gamma.reset();
      found.theory = theory::derive(recording.model, options);
    }
  }
  if (wants_spectral_peaks(pole, found.expected_omega())) {
    found.peaks =
        measure::measure_spectral_peaks(recording, found.from.time, found.stationary.density, found.expected_omega());
    pole = measure::in_view_of_peaks(pole, found.peaks);
  }
  return found;
}

}  // namespace popfield::report
