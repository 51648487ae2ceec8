#include "analysis/report/custom/straight_line.hpp"

#include <algorithm>
#include <cmath>

namespace popfield::report {

measure::Estimate StraightLine::at(double x) const {
  return {height.value + slope.value * (x - centre), std::hypot(height.error, slope.error * (x - centre))};
}

std::optional<StraightLine> fit_straight_line(const Curve& points) {
  const std::size_t size = points.x.size();
  if (size < 2 || points.error.size() != size) return std::nullopt;
  if (std::ranges::min(points.error) <= 0) return std::nullopt;
  if (std::ranges::min(points.x) == std::ranges::max(points.x)) return std::nullopt;

  const auto weighted_sum = [&](const auto& term) {
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) sum += term(points.x[i], points.y[i]) / std::pow(points.error[i], 2);
    return sum;
  };
  StraightLine line;
  const double weight = weighted_sum([](double, double) { return 1.0; });
  line.centre = weighted_sum([](double x, double) { return x; }) / weight;
  line.height = {weighted_sum([](double, double y) { return y; }) / weight, 1 / std::sqrt(weight)};
  const double spread = weighted_sum([&](double x, double) { return std::pow(x - line.centre, 2); });
  const double covariation =
      weighted_sum([&](double x, double y) { return (x - line.centre) * (y - line.height.value); });
  line.slope = {covariation / spread, 1 / std::sqrt(spread)};
  line.chi_squared = weighted_sum([&](double x, double y) { return std::pow(y - line.at(x).value, 2); });
  line.degrees_of_freedom = size - 2;
  return line;
}

}  // namespace popfield::report
