#include "lattice/events/watched_condition.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace popfield::events {
namespace {

/// A plain crossing takes about a hundred.
constexpr int most_spans_searched = 1 << 18;

}  // namespace

WatchedCondition::WatchedCondition(const Condition& condition, const Variables& variables)
    : formula_(condition.test.expression, variables.names()), time_(variables.time()) {}

bool WatchedCondition::holds(std::span<const double> point) const { return std::abs(formula_(point)) > 0; }

bool WatchedCondition::is_always(bool truth, std::span<const Interval> box) const {
  const Interval range = formula_.bounds(box);
  if (truth) return !range.may_be_nan && (range.lower > 0 || range.upper < 0);
  return range.lower >= 0 && range.upper <= 0;  // So is an interval of NaN alone.
}

WatchedCondition::Outlook WatchedCondition::outlook(bool truth, std::span<const double> point, double first,
                                                    double last) const {
  if (!uses(time_) || first > last) return Stays{};
  std::vector<double> at(point.begin(), point.end());
  std::vector<Interval> box(point.size());
  std::ranges::transform(point, box.begin(), [](double value) { return Interval{value, value}; });
  std::vector<double> ends{last};  // Of the spans that are left, which follow one another from `first`.
  for (int spans = 0; spans < most_spans_searched; ++spans) {
    const double end = ends.back();
    if (first == end) {
      at[time_] = first;
      if (holds(at) != truth) return Turns{first};
    } else if (box[time_] = {first, end}; !is_always(truth, box)) {
      const double middle = first + (end - first) / 2;
      ends.push_back(middle < end ? middle : first);
      continue;
    }
    first = std::nextafter(end, HUGE_VAL);
    ends.pop_back();
    if (ends.empty()) return Stays{};
  }
  return Undecided{first};
}

}  // namespace popfield::events
