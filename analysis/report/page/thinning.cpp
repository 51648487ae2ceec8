#include "analysis/report/page/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::report {
namespace {

/// An axis of a map, cut into runs of `width` cells. The last run may be shorter.
struct MergedAxis {
  const std::vector<double>& centres;
  std::size_t width = 1;

  std::size_t runs() const { return (centres.size() + width - 1) / width; }
  std::size_t first(std::size_t run) const { return std::min(run * width, centres.size()); }

  std::vector<double> merged_centres() const {
    std::vector<double> means;
    for (std::size_t run = 0; run < runs(); ++run) {
      const double sum = std::accumulate(centres.data() + first(run), centres.data() + first(run + 1), 0.0);
      means.push_back(sum / static_cast<double>(first(run + 1) - first(run)));
    }
    return means;
  }
};

}  // namespace

std::vector<std::size_t> thinned_points(const Curve& curve, std::size_t limit, bool logarithmic) {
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

ColourMap thinned_map(const ColourMap& map, std::size_t limit) {
  POPFIELD_EXPECTS(limit >= 1 && map.values.size() == map.x.size() * map.y.size());
  MergedAxis x{map.x};
  MergedAxis y{map.y};
  while (x.runs() * y.runs() > limit) {
    MergedAxis& longer = x.runs() > y.runs() ? x : y;
    ++longer.width;
  }
  const auto block_mean = [&](std::size_t column, std::size_t row) -> double {
    double sum = 0;
    double cells = 0;
    for (std::size_t i = x.first(column); i < x.first(column + 1); ++i) {
      for (std::size_t j = y.first(row); j < y.first(row + 1); ++j) {
        if (std::isnan(map.at(i, j))) continue;
        sum += map.at(i, j);
        ++cells;
      }
    }
    return cells > 0 ? sum / cells : NAN;
  };
  ColourMap thinned{map.colour, x.merged_centres(), y.merged_centres(), {}};
  for (std::size_t column = 0; column < x.runs(); ++column) {
    for (std::size_t row = 0; row < y.runs(); ++row) thinned.values.push_back(block_mean(column, row));
  }
  return thinned;
}

}  // namespace popfield::report
