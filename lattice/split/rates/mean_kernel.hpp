#pragma once

#include <span>

namespace popfield::split {

/// means += share x values, where both the rate and the value are positive. Returns false if a site with a positive
/// rate has a value below `least`, or one that is no number. It reads and writes up to a vector past the end.
bool add_to_means(std::span<const float> rates, const double* values, double share, double least, double* means);

}  // namespace popfield::split
