#include "analysis/measure/statistics/blocked_ratio.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

BlockedRatio::BlockedRatio(std::size_t length, std::size_t blocks)
    : length_(length), numerators_(blocks), denominators_(blocks) {}

void BlockedRatio::add(std::size_t position, double numerator, double denominator) {
  POPFIELD_EXPECTS(position < length_);
  const std::size_t block = position * numerators_.size() / length_;
  numerators_[block] += numerator;
  denominators_[block] += denominator;
}

std::optional<Estimate> BlockedRatio::estimate() const {
  const auto used = static_cast<std::size_t>(std::ranges::count_if(denominators_, [](double sum) { return sum > 0; }));
  if (used < 2) return std::nullopt;
  const double denominator = std::accumulate(denominators_.begin(), denominators_.end(), 0.0);
  const double ratio = std::accumulate(numerators_.begin(), numerators_.end(), 0.0) / denominator;
  double squares = 0;
  for (std::size_t block = 0; block < numerators_.size(); ++block) {
    squares += std::pow(numerators_[block] - ratio * denominators_[block], 2);
  }
  const double unbiased = static_cast<double>(used) / static_cast<double>(used - 1);
  return widened({ratio, std::sqrt(unbiased * squares) / denominator}, used);
}

}  // namespace popfield::measure
