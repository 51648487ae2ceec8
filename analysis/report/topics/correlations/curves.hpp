#pragma once

#include <string>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

Json pair_curves_json(const Model& model, const char* abscissa, const measure::PairCurves& curves);

/// Adds "structure_factor" and "function", each by direction.
void write_correlation_curves(const Model& model, const measure::CorrelationCurves& curves, Json& json);

/// `gaussian` may be without curves. `when` is a sentence that names the snapshots.
void show_correlation_figures(const Model& model, const measure::CorrelationCurves& measured,
                              const measure::CorrelationCurves& gaussian, const std::string& when, TopicOutput& out);

}  // namespace popfield::report
