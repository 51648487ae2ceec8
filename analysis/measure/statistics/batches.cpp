#include "analysis/measure/statistics/batches.hpp"

#include <algorithm>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

double average(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

std::vector<double> batch_means(std::span<const double> values, std::size_t count) {
  std::vector<double> means(count);
  for (std::size_t batch = 0; batch < count; ++batch) {
    const std::size_t begin = batch * values.size() / count;
    means[batch] = average(values.subspan(begin, (batch + 1) * values.size() / count - begin));
  }
  return means;
}

double quantile(std::vector<double> values, double share) {
  POPFIELD_EXPECTS(!values.empty() && share >= 0 && share <= 1);
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

}  // namespace popfield::measure
