#pragma once

#include <optional>

#include "analysis/measure/maps/density_maps.hpp"
#include "analysis/measure/maps/field_maps.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The mean density by place, and the currents through the walls.
void report_density_maps(const std::optional<measure::DensityMaps>& maps, const Findings& found, TopicOutput& out);

/// Figures only.
void show_fields(const std::optional<measure::FieldMaps>& fields, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
