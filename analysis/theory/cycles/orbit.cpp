#include "analysis/theory/cycles/orbit.hpp"

#include <algorithm>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

double swing_of(const OrbitExtent& extent, std::size_t species) {
  const double maximum = extent.maximum[species];
  return maximum > 0 ? 1 - extent.minimum[species] / maximum : 0;
}

}  // namespace

double OrbitExtent::swing() const {
  double largest = 0;
  for (std::size_t a = 0; a < maximum.size(); ++a) largest = std::max(largest, swing_of(*this, a));
  return largest;
}

OrbitExtent extent_of(std::span<const OrbitPoint> orbit) {
  POPFIELD_EXPECTS(orbit.size() >= 2);
  const Vector& first = orbit.front().state;
  const double duration = orbit.back().time - orbit.front().time;
  OrbitExtent extent{Vector(first.size(), 0.0), first, first};
  for (std::size_t i = 1; i < orbit.size(); ++i) {
    const OrbitPoint& from = orbit[i - 1];
    const OrbitPoint& to = orbit[i];
    const double step = to.time - from.time;
    for (std::size_t a = 0; a < first.size(); ++a) {
      // Both take the rate as changing evenly over the step.
      const double slowing = from.rate[a] - to.rate[a];
      extent.mean[a] += step * ((from.state[a] + to.state[a]) / 2 + step * slowing / 12) / duration;
      double turn = to.state[a];
      if (from.rate[a] * to.rate[a] < 0) turn = from.state[a] + step * from.rate[a] * from.rate[a] / (2 * slowing);
      extent.minimum[a] = std::max(std::min({extent.minimum[a], to.state[a], turn}), 0.0);
      extent.maximum[a] = std::max({extent.maximum[a], to.state[a], turn});
    }
  }
  return extent;
}

double Section::time_between(const OrbitPoint& before, const OrbitPoint& after) const {
  const double share = (level - before.state[species]) / (after.state[species] - before.state[species]);
  return before.time + share * (after.time - before.time);
}

std::vector<std::size_t> Section::passages(std::span<const OrbitPoint> orbit) const {
  std::vector<std::size_t> found;
  for (std::size_t i = 1; i < orbit.size(); ++i) {
    if (lies_between(orbit[i - 1], orbit[i])) found.push_back(i);
  }
  return found;
}

std::optional<Section> section_through(std::span<const OrbitPoint> orbit) {
  constexpr double least_swing = 1e-4;  // Below it may lie the integrator's own jitter about a fixed point.
  constexpr std::size_t least_passages = 3;
  if (orbit.size() < 2) return std::nullopt;
  const OrbitExtent extent = extent_of(orbit);
  std::optional<Section> best;
  std::pair<std::size_t, double> best_rank;
  for (std::size_t a = 0; a < extent.maximum.size(); ++a) {
    const Section section{a, (extent.minimum[a] + extent.maximum[a]) / 2};
    const std::vector<std::size_t> passages = section.passages(orbit);
    if (swing_of(extent, a) < least_swing || passages.size() < least_passages) continue;
    // A species that is dying out passes early on only.
    if (passages.back() < orbit.size() / 2) continue;
    const std::size_t steps_per_passage = (passages.back() - passages.front()) / (passages.size() - 1);
    const std::pair rank{steps_per_passage, swing_of(extent, a)};
    const bool passes_less_often = 4 * rank.first > 5 * best_rank.first;
    const bool passes_as_often = 5 * rank.first >= 4 * best_rank.first;
    if (!best || passes_less_often || (passes_as_often && rank.second > best_rank.second)) {
      best = section;
      best_rank = rank;
    }
  }
  return best;
}

}  // namespace popfield::theory
