#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "analysis/measure/correlations/run_correlations.hpp"
#include "analysis/measure/ensembles/ensemble.hpp"
#include "analysis/measure/fronts/fronts.hpp"
#include "analysis/measure/recording.hpp"
#include "analysis/measure/regime/diagnosis.hpp"
#include "analysis/measure/shared_run.hpp"
#include "analysis/measure/stationary/stationary_state.hpp"
#include "analysis/measure/waves/peak/spectral_peak.hpp"
#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// What all ranks measure together before the regime is decided. It needs a run file.
struct SpatialFindings {
  measure::CorrelationOutcome correlations = measure::NoCorrelations::no_snapshot;
  measure::FrontMeasurement fronts;
};

/// The costly findings, which only some topics need.
struct Groundwork {
  bool ensemble = true;
  bool pole = true;
};

/// What is found out once, on the root, before any topic reports. A result that two topics need belongs here.
struct Findings {
  const measure::Recording& recording;
  measure::TransientEnd from;
  measure::StationaryState stationary;
  std::optional<measure::Ensemble> ensemble;  ///< None if the run holds no record, or no topic needs it.
  theory::Predictions theory;
  measure::SpectralPeaks peaks = {};  ///< Sought only at strong coupling, or if omega or gamma is missing.
  measure::Diagnosis diagnosis = {};
  std::optional<measure::Fates> fates = {};  ///< None if the run holds fewer than two records.
  std::optional<SpatialFindings> spatial = {};

  /// What averages over time are taken from: the replicas that survive. Its model starts where they did, so that a
  /// theory of their stationary state has their conserved totals.
  measure::Recording averaged = {};
  /// Why mean field's fixed point is not the state of this run, so that nothing may be subtracted from it.
  std::optional<std::string> other_state = {};
  Groundwork groundwork = {};
  measure::RunDrive drive = {};

  const Model& model() const { return recording.model; }
  std::size_t species() const { return recording.model.species.size(); }
  const std::string& name(std::size_t index) const { return recording.model.species[index].name; }
  measure::Regime regime() const { return diagnosis.regime; }

  /// That of the state which is judged: after a drive that ends, of the last rules.
  const theory::Predictions& state_theory() const { return theory.late && drive.is_over() ? *theory.late : theory; }

  /// Mean field's frequency; 0 where it has none.
  double expected_omega() const;
};

/// `history` is that of the `recording`.
Findings find_out(const measure::Recording& recording, const std::optional<measure::History>& history,
                  measure::TransientEnd from, std::optional<SpatialFindings> spatial, Groundwork groundwork = {});

}  // namespace popfield::report
