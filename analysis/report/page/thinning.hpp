#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/report/base/figure.hpp"

namespace popfield::report {

/// The indices of at most `limit` points (limit >= 4): both ends, and the lowest and highest of each stretch. Keeping
/// every n-th point instead would alias an oscillation and lose peaks. On a logarithmic axis the stretches grow.
inline std::vector<std::size_t> thinned_points(const Curve& curve, std::size_t limit, bool logarithmic) {
  const std::size_t size = curve.y.size();
  std::vector<std::size_t> kept;
  if (size <= limit) {
    for (std::size_t i = 0; i < size; ++i) kept.push_back(i);
    return kept;
  }
  const std::size_t stretches = (limit - 2) / 2;
  const auto last = static_cast<double>(size - 1);
  kept.push_back(0);
  std::size_t begin = 1;
  for (std::size_t stretch = 1; stretch <= stretches; ++stretch) {
    const double part = static_cast<double>(stretch) / static_cast<double>(stretches);
    const auto end = static_cast<std::size_t>(std::lround(logarithmic ? std::pow(last, part) : last * part));
    if (end <= begin) continue;
    const auto [low, high] = std::minmax_element(curve.y.data() + begin, curve.y.data() + end);
    kept.push_back(std::min(low, high) - curve.y.data());
    if (low != high) kept.push_back(std::max(low, high) - curve.y.data());
    begin = end;
  }
  kept.push_back(size - 1);
  return kept;
}

}  // namespace popfield::report
