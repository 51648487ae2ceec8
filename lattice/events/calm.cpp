#include "lattice/events/calm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <variant>
#include <vector>

namespace popfield::events {
namespace {

/// Relative. A search that gives up after less than this is stuck, and not merely long.
constexpr double least_headway = 1e-4;

/// How far to look ahead: as far as one interval shows no turn, and at least to the next change of the counts. Turns
/// beyond that are not worth a search, since they hold for the present counts alone.
double foreseeable_end(std::span<const Standing> standings, std::span<Interval> box, std::size_t time_argument,
                       const CalmSpan& span) {
  const auto stays = [&](const Standing& one) {
    return !one.condition->uses(time_argument) || one.condition->is_always(one.truth, box);
  };
  const double least = std::min(span.next_change, span.last);
  for (double length = span.last - span.after; span.after + length > std::max(least, span.after); length /= 4) {
    box[time_argument] = {span.after, std::min(span.after + length, span.last)};
    if (std::ranges::all_of(standings, stays)) return box[time_argument].upper;
  }
  return least;
}

/// The conditions are known to keep their truths in `box`, which has the counts of `point` themselves.
void widen_calm(std::span<const Standing> standings, std::span<const double> point, std::span<Interval> box,
                Calm& calm) {
  constexpr double top = std::numeric_limits<Count>::max();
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
  std::vector<Interval> box(point.size());
  std::ranges::transform(point, box.begin(), [](double value) { return Interval{value, value}; });
  calm.until = foreseeable_end(standings, box, time_argument, span);
  calm.ends_in_turn = false;
  for (std::size_t index = 0; index < standings.size(); ++index) {
    const auto outlook = standings[index].condition->outlook(standings[index].truth, point, first, calm.until);
    if (const auto* doubt = std::get_if<WatchedCondition::Undecided>(&outlook)) {
      if (doubt->time - first < least_headway * doubt->time) return Doubt{index, doubt->time};
      calm.until = std::nextafter(doubt->time, -HUGE_VAL);
      calm.ends_in_turn = false;
    } else if (const auto* turn = std::get_if<WatchedCondition::Turns>(&outlook)) {
      calm.until = std::nextafter(turn->time, -HUGE_VAL);
      calm.ends_in_turn = true;
    }
  }
  box[time_argument] = {first, std::max(first, calm.until)};
  widen_calm(standings, point, box, calm);
  return std::nullopt;
}

}  // namespace popfield::events
