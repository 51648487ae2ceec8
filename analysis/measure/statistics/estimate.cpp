#include "analysis/measure/statistics/estimate.hpp"

#include <array>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

std::optional<double> value_of(const std::optional<Estimate>& estimate) {
  if (!estimate) return std::nullopt;
  return estimate->value;
}

Estimate mean_of(std::span<const double> samples) {
  POPFIELD_EXPECTS(!samples.empty());
  const auto n = static_cast<double>(samples.size());
  // Measured from the first sample, so that equal samples give an error of exactly 0.
  double shift = 0;
  for (double sample : samples) shift += (sample - samples.front()) / n;
  const double mean = samples.front() + shift;
  double squares = 0;
  for (double sample : samples) squares += (sample - mean) * (sample - mean);
  return {mean, std::sqrt(squares / (n * (n - 1)))};
}

Estimate widened(Estimate estimate, std::size_t samples) {
  POPFIELD_EXPECTS(samples >= 2);
  if (samples >= few_samples) return estimate;
  // Half of the t that is passed as rarely as two standard deviations, with 1 to 6 degrees of freedom.
  constexpr std::array<double, few_samples - 2> factors{6.98, 2.26, 1.65, 1.43, 1.32, 1.26};
  return {estimate.value, estimate.error * factors.at(samples - 2)};
}

Estimate jackknife(double whole, std::span<const double> without_block) {
  POPFIELD_EXPECTS(without_block.size() >= 2);
  const auto others = static_cast<double>(without_block.size() - 1);
  const Estimate mean = mean_of(without_block);
  return {whole + others * (whole - mean.value), others * mean.error};
}

}  // namespace popfield::measure
