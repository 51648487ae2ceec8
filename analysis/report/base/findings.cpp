#include "analysis/report/base/findings.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/measure/waves/pole/conservation.hpp"
#include "analysis/report/base/theory_checks.hpp"
#include "analysis/theory/start.hpp"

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

measure::SpatialEvidence evidence_in(const std::optional<SpatialFindings>& spatial) {
  measure::SpatialEvidence evidence;
  if (!spatial) return evidence;
  if (const auto passage = measure::front_passage(spatial->fronts)) evidence.front = {passage->species, passage->until};
  if (const auto* correlations = std::get_if<measure::RunCorrelations>(&spatial->correlations)) {
    evidence.coarsens = measure::coarsens(*correlations);
    evidence.shows_pattern = measure::shows_pattern(*correlations);
  }
  return evidence;
}

/// Otherwise the start is forgotten, and its noise could only tip the rate equations off a symmetric state.
bool draws_conserved_totals(const Model& model) {
  std::vector<std::size_t> species(model.species.size());
  std::iota(species.begin(), species.end(), 0);
  return theory::draws_its_totals(model) && !measure::conservation_laws(model, species).empty();
}

/// By replica, and then by species.
std::vector<std::vector<double>> densities_at_start(const measure::Recording& recording) {
  std::vector<std::vector<double>> starts;
  measure::for_each_replica(recording, [&](Index replica, const measure::ReplicaTotals& totals) {
    const double volume = recording.volume() / recording.scale(replica);
    starts.emplace_back();
    for (const auto& series : totals) starts.back().push_back(static_cast<double>(series.front()) / volume);
  });
  return starts;
}

/// Records cannot show that they are aliased. So theory may withhold a measurement, though it never changes one.
void check_pole(Findings& found) {
  measure::PoleMeasurement& pole = found.stationary.pole;
  if (auto refusal = measure::refusal_if_aliased(found.averaged, pole, found.expected_omega())) {
    pole = std::move(*refusal);
    found.stationary.warnings.clear();
  }
  if (!wants_spectral_peaks(pole, found.expected_omega())) return;
  found.peaks = measure::measure_spectral_peaks(found.averaged, found.from.time, found.stationary.density,
                                                found.expected_omega());
  pole = measure::in_view_of_peaks(pole, found.peaks);
}

std::optional<double> measured_damping(const measure::StationaryState& state) {
  if (state.pole.gamma && state.pole.gamma->value > 0) return state.pole.gamma->value;
  return std::nullopt;
}

}  // namespace

double Findings::expected_omega() const {
  const auto& mean_field = state_theory().mean_field;
  return mean_field ? mean_field->omega.value_or(0) : 0;
}

Findings find_out(const measure::Recording& recording, const std::optional<measure::History>& history,
                  measure::TransientEnd from, std::optional<SpatialFindings> spatial, Groundwork groundwork) {
  Findings found{recording, from, {}, {}, {}};
  found.groundwork = groundwork;
  found.spatial = std::move(spatial);
  found.averaged = history ? history->kept : recording;
  if (history) found.fates = history->fates;
  if (history) found.drive = history->drive;
  if (groundwork.ensemble && recording.has_records(1)) found.ensemble = measure::measure_ensemble(recording);
  found.diagnosis = measure::diagnose(history, evidence_in(found.spatial));
  found.stationary = measure::measure_stationary_state(recording, history, found.diagnosis, groundwork.pole);

  TheoryOptions options;
  options.record_times = thinned_record_times(recording.times);
  options.measured_gamma = measured_damping(found.stationary);
  if (measure::keeps_one_state(found.regime()) && draws_conserved_totals(recording.model)) {
    options.starts = densities_at_start(found.averaged);
    found.averaged.model = theory::started_at(recording.model, options.starts);
  }
  found.theory = theory::derive(recording.model, options);

  if (history) {
    if (auto revised = revised_by_theory(found.diagnosis, *history, found.state_theory())) {
      found.diagnosis = std::move(*revised);
      found.stationary = measure::measure_stationary_state(recording, history, found.diagnosis, groundwork.pole);
    }
    if (measure::keeps_one_state(found.regime())) found.other_state = why_other_state(*history, found.state_theory());
  }
  if (groundwork.pole && measure::keeps_one_state(found.regime())) check_pole(found);
  if (options.measured_gamma && !measured_damping(found.stationary)) {
    options.measured_gamma.reset();
    found.theory = theory::derive(recording.model, options);
  }
  return found;
}

}  // namespace popfield::report
