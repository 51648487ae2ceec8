#include "analysis/measure/fronts/front_speed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_intervals = 4;
constexpr Index samples_wanted = 12;

/// The records before a front feels the end of its room, or is lost for good.
std::size_t free_records(const FrontTrack& track, double reach) {
  std::size_t end = 0;
  for (std::size_t record = 0; record < track.position.size(); ++record) {
    // The outer sixteenth is where the density ahead is measured.
    if (track.position[record] + std::min(4 * track.width[record], 0.15 * reach) > 0.9 * reach) break;
    if (track.position[record] > 0) end = record + 1;
  }
  return end;
}

/// Speeds over equal parts of a window. A front diffuses about its mean, so its ends hold nearly all the information,
/// and a straight-line fit would claim far too small an error.
void add_part_speeds(const std::vector<double>& times, const FrontTrack& track, std::size_t first, std::size_t last,
                     std::size_t parts, std::vector<double>& speeds) {
  parts = std::min(parts, last - first);
  const double duration = (times[last] - times[first]) / static_cast<double>(parts);
  for (std::size_t part = 0; part < parts; ++part) {
    const std::size_t start = first + (last - first) * part / parts;
    const std::size_t end = first + (last - first) * (part + 1) / parts;
    // Each part's chance excursion over the mean duration, so that the parts average to the speed of the whole.
    const double whole = (track.position[last] - track.position[first]) / (times[last] - times[first]);
    speeds.push_back(whole +
                     (track.position[end] - track.position[start] - whole * (times[end] - times[start])) / duration);
  }
}

bool seen_throughout(const FrontTrack& track, std::size_t first, std::size_t last) {
  return std::all_of(&track.position[first], &track.position[last] + 1, [](double position) { return position > 0; });
}

/// Fills the mean curves, up to the time at which the first replica runs out of room.
void average_tracks(const std::vector<double>& times, Index replicas, const std::function<FrontTrack(Index)>& track_of,
                    double reach, FrontMotion& motion) {
  std::vector<double> seen(times.size()), mean(times.size()), squares(times.size()), width(times.size());
  std::size_t end = times.size();
  for (Index replica = 0; replica < replicas; ++replica) {
    const FrontTrack track = track_of(replica);
    const std::size_t free = free_records(track, reach);
    for (std::size_t record = 0; record < free; ++record) {
      if (track.position[record] <= 0) continue;
      const double deviation = track.position[record] - mean[record];
      ++seen[record];
      mean[record] += deviation / seen[record];
      squares[record] += deviation * (track.position[record] - mean[record]);
      width[record] += track.width[record];
    }
    // Only a front that ran out of room ends the window; one that died out is left out instead.
    const bool ran_out = std::any_of(track.position.begin() + static_cast<Index>(free), track.position.end(),
                                     [](double position) { return position > 0; });
    if (ran_out) end = std::min(end, free);
  }

  for (std::size_t record = 0; record < end; ++record) {
    if (seen[record] == 0) continue;
    motion.time.push_back(times[record]);
    motion.position.push_back(mean[record]);
    motion.width.push_back(width[record] / seen[record]);
    if (seen[record] > 1)
      motion.position_error.push_back(std::sqrt(squares[record] / (seen[record] * (seen[record] - 1))));
  }
  if (motion.position_error.size() != motion.position.size()) motion.position_error.clear();
}

void judge_transient(const std::vector<double>& earlier, FrontMotion& motion) {
  Estimate& speed = *motion.speed;
  if (!speed.differs_from_zero(3)) {
    motion.speed.reset();
    motion.note = "it does not move measurably";
    return;
  }
  if (earlier.size() < 2) return;
  const Estimate before = mean_of(earlier);
  const Estimate drift{speed.value - before.value, std::hypot(speed.error, before.error)};
  motion.drift = drift;
  if (!drift.differs_from_zero(2)) return;
  if (std::abs(drift.value) > 0.25 * std::abs(speed.value)) {
    motion.note = fmt::format(
        "its speed went from {:.3g} to {:.3g}, so it is not a steady front yet; use a longer run and lattice",
        before.value, speed.value);
    motion.speed.reset();
    return;
  }
  // A pulled front relaxes as 1/t, and then what is left of the transient equals the change since the window before.
  speed.error = std::hypot(speed.error, drift.value);
  motion.note =
      fmt::format("its speed still changes by {:+.2g} when the time doubles, which the error includes", drift.value);
}

}  // namespace

FrontMotion measure_front_motion(const std::vector<double>& times, Index replicas,
                                 const std::function<FrontTrack(Index)>& track_of, double reach,
                                 std::optional<double> from) {
  POPFIELD_EXPECTS(replicas > 0 && std::ranges::is_sorted(times));
  FrontMotion motion;
  average_tracks(times, replicas, track_of, reach, motion);
  if (motion.time.empty()) {
    motion.note = "none stands out from the noise while there is room";
    return motion;
  }
  const auto record_at = [&](double time) {
    return static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  };
  const std::size_t last = record_at(motion.time.back());
  const std::size_t first = record_at(from.value_or(times[last] / 2));
  if (first + fewest_intervals > last) {
    motion.note = fmt::format(
        "it is seen only until time {:.4g}, which leaves too few records; record more often, or use a longer lattice",
        times[last]);
    return motion;
  }
  motion.from = times[first];
  motion.to = times[last];
  const std::size_t early = record_at(times[first] / 2);

  std::vector<FrontTrack> kept;
  std::vector<double> speeds, earlier;
  const auto add_speeds = [&](const FrontTrack& track, std::size_t parts) {
    add_part_speeds(times, track, first, last, parts, speeds);
    if (early < first && seen_throughout(track, early, first))
      add_part_speeds(times, track, early, first, parts, earlier);
  };
  for (Index replica = 0; replica < replicas; ++replica) {
    FrontTrack track = track_of(replica);
    if (!seen_throughout(track, first, last)) continue;
    add_speeds(track, 1);
    ++motion.replicas;
    if (motion.replicas < samples_wanted) kept.push_back(std::move(track));
  }
  if (motion.replicas == 0) {
    motion.note = "it is lost at times in every replica; use a wider lattice or a larger volume";
    return motion;
  }
  if (motion.replicas < samples_wanted) {  // Too few to tell their own scatter.
    speeds.clear();
    earlier.clear();
    for (const FrontTrack& track : kept) add_speeds(track, (samples_wanted + motion.replicas - 1) / motion.replicas);
  }
  motion.speed = mean_of(speeds);
  judge_transient(earlier, motion);
  return motion;
}

}  // namespace popfield::measure
