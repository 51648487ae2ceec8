#include "analysis/measure/correlations/coarsening/coarsening.hpp"

#include <algorithm>
#include <cmath>

namespace popfield::measure {
namespace {

constexpr double shortest_domain = 2;

/// Rising frames, back from the last one, whose times lie at least a factor apart.
std::vector<Index> frames_apart(const LengthHistory& history, double factor) {
  std::vector<Index> frames{history.last_frame()};
  while (frames.back() > history.first_frame())
    frames.push_back(history.frame_by(history.time(frames.back()) / factor));
  std::ranges::reverse(frames);
  return frames;
}

std::vector<Index> tabled_frames(const LengthHistory& history) {
  constexpr Index most = 64;
  const Index first = history.first_frame();
  if (history.last_frame() - first < most) return frames_apart(history, 1 + 1e-6);
  return frames_apart(history, std::pow(history.time(history.last_frame()) / history.time(first), 1.0 / (most - 1)));
}

/// The unbroken series of lengths that ends at the last frame, or with the first length that nears the lattice's size.
/// Empty if the length is gone by the end, or if it came near that size only to fall back.
std::vector<TimedLength> length_series(LengthHistory& history, const std::vector<Index>& frames, std::size_t species) {
  const auto is_spent = [&](Index frame) { return history.at(frame)[species].is_spent(); };
  std::vector<TimedLength> series;
  for (auto frame = frames.begin(); frame != frames.end(); ++frame) {
    const std::optional<DomainLength>& domain = history.at(*frame)[species].domain;
    if (!domain) {
      series.clear();
      continue;
    }
    series.push_back({history.time(*frame), *domain});
    if (domain->nears_lattice && 2 * std::count_if(frame, frames.end(), is_spent) > frames.end() - frame) break;
  }
  return series;
}

/// Costs one more time at most, which is all that a large stationary run pays.
bool growth_is_ruled_out(LengthHistory& history) {
  const Index last = history.last_frame();
  const std::vector<DomainState>& at_end = history.at(last);
  if (std::ranges::all_of(at_end, &DomainState::is_uniform)) return false;
  const Index earlier = history.frame_by(history.time(last) / 4);
  for (std::size_t a = 0; a < history.species(); ++a) {
    const std::optional<DomainLength>& now = at_end[a].domain;
    if (!now) continue;
    const std::optional<DomainLength>& before = history.at(earlier)[a].domain;
    if (!before || now->nears_lattice) return false;
    const std::vector<TimedLength> points{{history.time(earlier), *before}, {history.time(last), *now}};
    const Estimate slope = length_slope(points).exponent;
    if (slope.value + 2 * slope.error > slowest_coarsening) return false;
  }
  return true;
}

std::vector<std::size_t> growing_species(LengthHistory& history, const std::vector<Index>& frames, double errors) {
  std::vector<std::size_t> growing;
  for (std::size_t a = 0; a < history.species(); ++a) {
    const std::vector<TimedLength> series = length_series(history, frames, a);
    if (length_keeps_growing(series, errors) && series.back().domain.length >= shortest_domain) growing.push_back(a);
  }
  return growing;
}

/// Of the likeness between one frame and the next, in the second half of the run.
double likeness_scatter(LengthHistory& history, std::size_t species) {
  std::vector<Index> frames = tabled_frames(history);
  const Index middle = history.frame_by(history.time(history.last_frame()) / 2);
  std::erase_if(frames, [&](Index frame) { return frame < middle; });
  double squares = 0;
  for (std::size_t i = 1; i < frames.size(); ++i) {
    squares += std::pow(history.at(frames[i])[species].likeness - history.at(frames[i - 1])[species].likeness, 2);
  }
  return frames.size() > 1 ? std::sqrt(squares / (2 * static_cast<double>(frames.size() - 1))) : HUGE_VAL;
}

/// Where domains have no sharp size, as those of voters in a plane, their length is noisy. But neighbours still grow
/// more alike with each doubling of time, as they do not by chance, or in a transient that ends.
std::vector<std::size_t> species_losing_walls(LengthHistory& history) {
  constexpr std::size_t doublings = 5;
  std::vector<Index> frames = frames_apart(history, 2);
  if (frames.size() < doublings) return {};
  frames.erase(frames.begin(), frames.end() - doublings);
  std::vector<std::size_t> species;
  for (std::size_t a = 0; a < history.species(); ++a) {
    std::vector<double> likeness;
    for (const Index frame : frames) likeness.push_back(history.at(frame)[a].likeness);
    const std::vector<TimedLength> series = length_series(history, frames, a);
    if (series.size() < doublings || series.back().domain.nears_lattice || !std::ranges::is_sorted(likeness)) continue;
    const double length = series.back().domain.length;
    const double late_rise = likeness[4] - likeness[2];
    const bool has_grown = length >= shortest_domain && length > 1.5 * series.front().domain.length;
    if (!has_grown || late_rise < 0.3 * (likeness[2] - likeness[0])) continue;
    if (late_rise > 4 * likeness_scatter(history, a)) species.push_back(a);
  }
  return species;
}

/// A first look at a few times, with a low bar.
bool may_grow(LengthHistory& history) {
  const std::vector<Index> frames = frames_apart(history, 2);
  for (std::size_t a = 0; a < history.species(); ++a) {
    const std::vector<TimedLength> series = length_series(history, frames, a);
    if (series.size() == 2 || length_keeps_growing(series, 1.5)) return true;
  }
  return false;
}

}  // namespace

std::optional<Coarsening> coarsening_in_snapshots(LengthHistory& history) {
  if (history.last_frame() - history.first_frame() < 2) return std::nullopt;
  if (growth_is_ruled_out(history)) return std::nullopt;
  const std::vector<Index> frames = tabled_frames(history);
  if (may_grow(history) && !growing_species(history, frames, 3.5).empty()) {
    // Once one species is known to coarsen, less evidence will do for the others.
    return lengths_against_time(history, growing_species(history, frames, 2));
  }
  const std::vector<std::size_t> species = species_losing_walls(history);
  if (species.empty()) return std::nullopt;
  return lengths_against_time(history, species);
}

Coarsening lengths_against_time(LengthHistory& history, const std::vector<std::size_t>& species) {
  const std::vector<Index> frames = tabled_frames(history);
  Coarsening result;
  std::vector<std::vector<TimedLength>> series;
  double first_time = 0;
  double end_time = HUGE_VAL;
  for (const std::size_t a : species) {
    const std::vector<TimedLength>& points = series.emplace_back(length_series(history, frames, a));
    first_time = std::max(first_time, points.empty() ? HUGE_VAL : points.front().time);
    if (!points.empty() && points.back().domain.nears_lattice) end_time = std::min(end_time, points.back().time);
  }
  if (std::isfinite(end_time)) result.nears_lattice_at = end_time;
  for (std::size_t i = 0; i < species.size(); ++i) {
    std::erase_if(series[i],
                  [&](const TimedLength& point) { return point.time < first_time || point.time >= end_time; });
    GrowingLength growing{species[i], {}, late_length_slope(series[i])};
    if (growing.late && !(growing.late->is_straight && growing.late->exponent.error < 0.15)) growing.late.reset();
    for (const auto& [time, domain] : series[i]) {
      if (i == 0) result.times.push_back(time);
      growing.lengths.push_back({domain.length, domain.length * domain.relative_error});
    }
    result.growing.push_back(growing);
  }
  return result;
}

}  // namespace popfield::measure
