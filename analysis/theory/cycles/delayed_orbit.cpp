#include "analysis/theory/cycles/delayed_orbit.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/theory/delays/delay_stepper.hpp"
#include "analysis/theory/delays/history.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// The second half of the way to `end`. Empty if the equations blow up.
Orbit late_stretch(const DelayNetwork& network, double step, double end) {
  constexpr Work budget = 2e9;
  const auto steps = static_cast<std::size_t>(end / step);
  DelayStepper stepper(network, step, steps + 2);
  Orbit stretch;
  for (std::size_t done = 1; done <= steps; ++done) {
    if (!stepper.advance(budget)) return {};
    if (2 * done < steps) continue;
    stretch.push_back({static_cast<double>(done) * step, stepper.after(), Vector(stepper.after().size(), 0.0)});
  }
  for (std::size_t i = 1; i + 1 < stretch.size(); ++i) {
    for (std::size_t a = 0; a < stretch[i].rate.size(); ++a) {
      stretch[i].rate[a] = (stretch[i + 1].state[a] - stretch[i - 1].state[a]) / (2 * step);
    }
  }
  return stretch;
}

OrbitPoint point_on(const Section& section, const OrbitPoint& before, const OrbitPoint& after) {
  OrbitPoint point = after;
  point.time = section.time_between(before, after);
  const double share = (after.time - point.time) / (after.time - before.time);
  for (std::size_t a = 0; a < point.state.size(); ++a) point.state[a] += share * (before.state[a] - after.state[a]);
  return point;
}

/// The part of the stretch between the passages just before two of its points.
DelayedOrbit part_between(const Orbit& stretch, const Section& section, std::size_t first, std::size_t last) {
  Orbit part{point_on(section, stretch[first - 1], stretch[first])};
  for (std::size_t i = first; i < last; ++i) part.push_back(stretch[i]);
  part.push_back(point_on(section, stretch[last - 1], stretch[last]));
  return {.period = part.back().time - part.front().time, .extent = extent_of(part)};
}

bool orbits_agree(const DelayedOrbit& one, const DelayedOrbit& other, double tolerance) {
  if (std::abs(one.period - other.period) > tolerance * one.period) return false;
  const double allowed = 3 * tolerance * one.extent.swing();
  for (std::size_t a = 0; a < one.extent.maximum.size(); ++a) {
    const double maximum = one.extent.maximum[a];
    const bool has_died_out = maximum < 1e-12 * largest_magnitude(one.extent.maximum);
    if (!has_died_out && std::abs(maximum - other.extent.maximum[a]) > allowed * maximum) return false;
  }
  return true;
}

/// Empty unless every period of the stretch is like the last.
std::optional<DelayedOrbit> repeating_part(const Orbit& stretch) {
  constexpr std::size_t most_delayed_loops = 8;
  const std::optional<Section> section = section_through(stretch);
  if (!section) return std::nullopt;
  const std::vector<std::size_t> passages = section->passages(stretch);
  for (std::size_t loops = 1; loops <= most_delayed_loops && 3 * loops < passages.size(); ++loops) {
    const std::size_t periods = (passages.size() - 1) / loops;
    const auto part = [&](std::size_t from, std::size_t to) {
      return part_between(stretch, *section, passages[from * loops], passages[to * loops]);
    };
    const DelayedOrbit last = part(periods - 1, periods);
    bool repeats = true;
    for (std::size_t i = 0; repeats && i + 1 < periods; ++i) repeats = orbits_agree(last, part(i, i + 1), 1e-3);
    if (!repeats) continue;
    DelayedOrbit all = part(0, periods);
    all.period /= static_cast<double>(periods);
    all.loops = static_cast<int>(loops);
    return all;
  }
  return std::nullopt;
}

}  // namespace

std::optional<DelayedOrbit> find_delayed_orbit(const DelayNetwork& network, double rough_period) {
  POPFIELD_EXPECTS(rough_period > 0);
  constexpr double steps_per_period = 128;
  const double step = fitted_to_delays(network, rough_period / steps_per_period);
  for (const double periods : {60, 240, 960}) {
    const double end = periods * rough_period;
    if (!steps_are_affordable(network, end, step / 2)) break;
    const std::optional<DelayedOrbit> coarse = repeating_part(late_stretch(network, step, end));
    if (!coarse) continue;
    std::optional<DelayedOrbit> fine = repeating_part(late_stretch(network, step / 2, end));
    if (!fine || !orbits_agree(*fine, *coarse, 1e-2)) continue;
    // Richardson's extrapolation: the stepper is of second order.
    fine->period += (fine->period - coarse->period) / 3;
    Vector& mean = fine->extent.mean;
    for (std::size_t a = 0; a < mean.size(); ++a) mean[a] += (mean[a] - coarse->extent.mean[a]) / 3;
    return fine;
  }
  return std::nullopt;
}

}  // namespace popfield::theory
