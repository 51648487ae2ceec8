#pragma once

#include <cstddef>

#include "analysis/measure/shared_run.hpp"

namespace popfield::measure {

/// Collective. Whether the recorded modes that are longer than a domain keep gaining power up to a time, as they do
/// while domains grow. This is the evidence that is left where a run has too few snapshots.
bool long_waves_keep_growing(const SharedRun& run, std::size_t species, double domain_length, double end_time);

}  // namespace popfield::measure
