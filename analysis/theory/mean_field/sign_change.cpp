#include "analysis/theory/mean_field/sign_change.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <utility>

namespace popfield::theory {
namespace {

std::optional<double> root_between(const BranchFollower& follow, BranchPoint a, BranchPoint b) {
  if (a.value > b.value) std::swap(a, b);
  bool lost = false;
  double last = 0;
  const auto indicator = [&](double value) {
    const auto point = follow(a, value);
    if (!point) lost = true;
    last = point ? point->indicator : 0;
    return last;
  };
  std::uintmax_t iterations = 100;
  const auto [low, high] = boost::math::tools::toms748_solve(indicator, a.value, b.value, a.indicator, b.indicator,
                                                             boost::math::tools::eps_tolerance<double>(44), iterations);
  // A jump changes the sign too, but is no threshold.
  if (lost || std::abs(last) > 1e-6 * std::max(std::abs(a.indicator), std::abs(b.indicator))) return std::nullopt;
  const double root = (low + high) / 2;
  // So does a rate that is switched off, which can cut a species from its life cycle.
  if (a.value * b.value == 0 && std::abs(root) < 1e-7 * (b.value - a.value)) return std::nullopt;
  return root;
}

/// The state is lost at `edge`, and the root may lie just short of it.
std::optional<double> root_before_edge(const BranchFollower& follow, BranchPoint reached, double edge) {
  constexpr int bisections = 12;
  for (int count = 0; count < bisections; ++count) {
    const double value = (reached.value + edge) / 2;
    const auto point = follow(reached, value);
    if (!point) {
      if (value == 0) break;
      edge = value;
    } else if (point->indicator * reached.indicator < 0) {
      return root_between(follow, reached, *point);
    } else if (point->indicator != 0) {
      reached = *point;
    }
  }
  return std::nullopt;
}

std::optional<double> first_root(const BranchFollower& follow, BranchPoint reached, const Vector& ladder) {
  for (const double value : ladder) {
    const auto point = follow(reached, value);
    if (!point && value * reached.value == 0) return std::nullopt;
    if (!point) return root_before_edge(follow, reached, value);
    if (point->indicator * reached.indicator < 0) return root_between(follow, reached, *point);
    if (point->indicator != 0) reached = *point;
  }
  return std::nullopt;
}

/// Appends unit * 4^first, and so on up or down to unit * 4^last.
void add_rungs(Vector& ladder, double unit, int first, int last) {
  const int direction = first < last ? 1 : -1;
  for (int rung = first; rung != last + direction; rung += direction) ladder.push_back(std::ldexp(unit, 2 * rung));
}

}  // namespace

std::optional<double> nearest_sign_change(const BranchFollower& follow, const BranchPoint& start) {
  const double unit = start.value != 0 ? start.value : 1;
  if (start.indicator == 0) {
    const auto below = follow(start, start.value - 1e-3 * unit);
    const auto above = follow(start, start.value + 1e-3 * unit);
    if (below && above && below->indicator * above->indicator < 0) return start.value;
    return std::nullopt;
  }
  constexpr int rungs = 10;
  Vector outward;
  Vector inward;
  if (start.value == 0) {
    add_rungs(outward, unit, -rungs, rungs);
  } else {
    add_rungs(outward, unit, 1, rungs);
    add_rungs(inward, unit, -1, -rungs);
  }
  add_rungs(inward, -unit, -rungs, rungs);
  const auto far = first_root(follow, start, outward);
  const auto near = first_root(follow, start, inward);
  if (!far) return near;
  if (!near) return far;
  const bool far_is_smaller_factor = *far * *near < start.value * start.value;
  return far_is_smaller_factor ? far : near;
}

}  // namespace popfield::theory
