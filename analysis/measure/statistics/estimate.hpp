#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>

namespace popfield::measure {

/// A measured number and its standard error.
struct Estimate {
  double value = 0;
  double error = 0;

  bool differs_from_zero(double errors) const { return std::abs(value) > errors * error; }
};

std::optional<double> value_of(const std::optional<Estimate>& estimate);

/// The mean of independent samples. The error needs two or more.
Estimate mean_of(std::span<const double> samples);

/// The scatter of fewer samples than these is itself too uncertain to serve as it is.
inline constexpr std::size_t few_samples = 8;

/// For an error from the scatter of two or more samples. If they are few, it is scaled by Student's t, so that two
/// errors still cover the truth 95 times in 100.
Estimate widened(Estimate estimate, std::size_t samples);

/// From a statistic of all the data and its values with each block left out. Removes the bias of order 1/length.
Estimate jackknife(double whole, std::span<const double> without_block);

}  // namespace popfield::measure
