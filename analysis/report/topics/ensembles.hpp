#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// Figures with a curve for each species, to which a later topic may add.
inline constexpr const char* density_figure_name = "densities";
inline constexpr const char* variance_figure_name = "density_variance";

/// The densities against time and, over several replicas, their variance and the survival.
void report_ensemble(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
