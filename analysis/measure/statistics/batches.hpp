#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace popfield::measure {

double average(std::span<const double> values);

/// The averages of so many adjacent stretches of nearly equal length.
std::vector<double> batch_means(std::span<const double> values, std::size_t count);

/// The value below which this share of the values lie.
double quantile(std::vector<double> values, double share);

}  // namespace popfield::measure
