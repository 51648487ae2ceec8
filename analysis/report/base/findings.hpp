#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/ensembles/ensemble.hpp"
#include "analysis/measure/recording.hpp"
#include "analysis/measure/regime/regime_name.hpp"
#include "analysis/measure/shared_run.hpp"
#include "analysis/measure/stationary/stationary_state.hpp"
#include "analysis/measure/waves/peak/spectral_peak.hpp"
#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// What is found out once, on the root, before any topic reports. A result that two topics need belongs here.
struct Findings {
  const measure::Recording& recording;
  measure::TransientEnd from;
  measure::StationaryState stationary;
  std::optional<measure::Ensemble> ensemble;  ///< None if the run holds no record.
  theory::Predictions theory;
  measure::SpectralPeaks peaks = {};  ///< Sought only at strong coupling, or if omega or gamma is missing.
  measure::Regime regime = measure::Regime::stationary;

  const Model& model() const { return recording.model; }
  std::size_t species() const { return recording.model.species.size(); }
  const std::string& name(std::size_t index) const { return recording.model.species[index].name; }

  /// Mean field's frequency; 0 where it has none.
  double expected_omega() const;

  /// False for an outbreak, which has no stationary state, and for an ensemble that never settles.
  bool concerns_stationary_state() const;
};

/// `from` is the end of the transient; by default it is found in the data. Throws InputError for a time outside the
/// run.
Findings find_out(const measure::Recording& recording, std::optional<double> from);

}  // namespace popfield::report
