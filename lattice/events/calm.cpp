#include "lattice/events/calm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <variant>
#include <vector>

namespace popfield::events {
namespace {

/// The conditions are known to keep their truths at the counts of `point` themselves.
void widen_calm(std::span<const Standing> standings, std::span<const double> point, std::size_t time_argument,
                double first, Calm& calm) {
  constexpr double top = std::numeric_limits<Count>::max();
  std::vector<Interval> box(point.size());
  std::ranges::transform(point, box.begin(), [](double value) { return Interval{value, value}; });
  box[time_argument] = {first, std::max(first, calm.until)};
  std::vector<std::size_t> named;
  for (std::size_t species = 0; species < calm.counts.least.size(); ++species) {
    if (std::ranges::any_of(standings, [&](const Standing& one) { return one.condition->uses(species); })) {
      named.push_back(species);
    } else {
      box[species] = {0, top};
    }
  }
  const auto is_calm = [&] {
    return std::ranges::all_of(standings,
                               [&](const Standing& one) { return one.condition->is_always(one.truth, box); });
  };
  const auto set_margin = [&](double margin) {
    for (const std::size_t species : named)
      box[species] = {std::max(point[species] - margin, 0.0), std::min(point[species] + margin, top)};
  };
  const auto try_edge = [&](double& edge, double value) {
    const double before = edge;
    edge = value;
    if (before != value && !is_calm()) edge = before;
  };

  // First evenly, lest one species take all the slack of "I > S"; then each side for good, as "I == 0" allows.
  if (!calm.ends_in_turn && !named.empty()) {
    double margin = 0;
    for (; margin < top; margin = 4 * margin + 1) {
      set_margin(4 * margin + 1);
      if (!is_calm()) break;
    }
    set_margin(margin);
    for (const std::size_t species : named) {
      try_edge(box[species].upper, top);
      if (box[species].lower > 1) try_edge(box[species].lower, 1);
      try_edge(box[species].lower, 0);
    }
  }
  for (std::size_t species = 0; species < calm.counts.least.size(); ++species) {
    calm.counts.least[species] = static_cast<Count>(box[species].lower);
    calm.counts.most[species] = static_cast<Count>(box[species].upper);
  }
}

}  // namespace

std::optional<Doubt> find_calm(std::span<const Standing> standings, std::span<const double> point,
                               std::size_t time_argument, const CalmSpan& span, Calm& calm) {
  const double first = std::nextafter(span.after, HUGE_VAL);
  calm.until = span.last;
  calm.ends_in_turn = false;
  for (std::size_t index = 0; index < standings.size(); ++index) {
    const auto outlook = standings[index].condition->outlook(standings[index].truth, point, first, calm.until);
    if (const auto* doubt = std::get_if<WatchedCondition::Undecided>(&outlook)) return Doubt{index, doubt->time};
    if (const auto* turn = std::get_if<WatchedCondition::Turns>(&outlook)) {
      calm.until = std::nextafter(turn->time, -HUGE_VAL);
      calm.ends_in_turn = true;
    }
  }
  // A turn is known for these counts alone. Half way to it there is still room for them to move.
  const double half_way = span.after + (calm.until - span.after) / 2;
  if (calm.ends_in_turn && span.next_change < half_way) {
    calm.until = half_way;
    calm.ends_in_turn = false;
  }
  widen_calm(standings, point, time_argument, first, calm);
  return std::nullopt;
}

}  // namespace popfield::events
