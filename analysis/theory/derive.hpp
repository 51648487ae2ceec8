#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/branching/branching.hpp"
#include "analysis/theory/cycles/limit_cycle.hpp"
#include "analysis/theory/delays/spectrum.hpp"
#include "analysis/theory/fluctuations/one_loop_correction.hpp"
#include "analysis/theory/fluctuations/pattern_peaks.hpp"
#include "analysis/theory/fluctuations/tauber_prediction.hpp"
#include "analysis/theory/fronts/front.hpp"
#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/mean_field/point_list.hpp"
#include "analysis/theory/mean_field/thresholds.hpp"
#include "analysis/theory/options.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/transient/transient.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// All that the theories say of a model. Where a result is missing, a note says why. Every number is finite.
struct Predictions {
  std::vector<std::string> species;  ///< The names that go with each index.
  Support counters;                  ///< Species that grow for ever, and so have no density.
  bool has_delays = false;           ///< If so, only `transient`, `mean_field`, `limit_cycle` and `spectrum`.

  std::optional<MeanField> mean_field;
  std::optional<LimitCycle> limit_cycle;
  std::optional<std::vector<ListedPoint>> fixed_points;
  std::vector<Extinction> extinction;
  std::optional<CriticalValues> focus_node_boundary;
  std::optional<OneLoopCorrection> one_loop;
  std::optional<TauberPrediction> tauber;
  std::optional<Front> front;
  std::optional<Transient> transient;
  std::optional<CriticalParameter> critical;
  std::optional<ByGrowthTheory> growth_rate;
  std::optional<Spectrum> spectrum;
  std::optional<PatternPeaks> peaks;

  /// Of a model whose drive ends: mean field and thresholds of the rules that hold from `late_from` on. Its remarks are
  /// among those below.
  std::shared_ptr<const Predictions> late;
  double late_from = 0;

  Remarks remarks;
};

/// Throws InputError if an option is invalid, or asks for what the model cannot have.
Predictions derive(const Model& model, const TheoryOptions& options = {});

/// The `mean_field` of `derive`, at a small part of its cost.
std::optional<MeanField> mean_field_alone(const Model& model);

}  // namespace popfield::theory
