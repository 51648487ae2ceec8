#pragma once

#include <cmath>
#include <span>

namespace popfield::measure {

/// A measured number and its standard error.
struct Estimate {
  double value = 0;
  double error = 0;

  bool differs_from_zero(double errors) const { return std::abs(value) > errors * error; }
};

/// The mean of two or more independent samples.
inline Estimate mean_of(std::span<const double> samples) {
  const auto n = static_cast<double>(samples.size());
  // Measured from the first sample, so that equal samples give an error of exactly 0.
  double shift = 0;
  for (double sample : samples) shift += (sample - samples.front()) / n;
  const double mean = samples.front() + shift;
  double squares = 0;
  for (double sample : samples) squares += (sample - mean) * (sample - mean);
  return {mean, std::sqrt(squares / (n * (n - 1)))};
}

/// From a statistic of all the data and its values with each block left out. Removes the bias of order 1/length.
inline Estimate jackknife(double whole, std::span<const double> without_block) {
  const auto others = static_cast<double>(without_block.size() - 1);
  const Estimate mean = mean_of(without_block);
  return {whole + others * (whole - mean.value), others * mean.error};
}

}  // namespace popfield::measure
