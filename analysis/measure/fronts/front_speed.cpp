#include "analysis/measure/fronts/front_speed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_intervals = 4;
constexpr Index samples_wanted = 12;
/// In sites. A small seed may shrink by less before it grows.
constexpr double shortest_retreat = 12;

/// The records before a front feels the end of its room, or is lost for good.
std::size_t free_records(const FrontTrack& track, double reach) {
  std::size_t end = 0;
  for (std::size_t record = 0; record < track.position.size(); ++record) {
    const double position = track.position[record];
    if (position <= 0) continue;
    const double margin = std::min(4 * track.width[record], 0.15 * reach);
    // The outer sixteenth is where the density ahead is measured.
    if (position + margin > 0.9 * reach) break;
    // A front that retreats runs out of room at the seed's centre.
    if (position < margin && position + shortest_retreat < track.position.front()) break;
    end = record + 1;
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
    if (!ran_out) continue;
    end = std::min(end, free);
    motion.ran_out_of_room = true;
  }

  for (std::size_t record = 0; record < end; ++record) {
    if (seen[record] == 0) continue;
    motion.time.push_back(times[record]);
    motion.position.push_back(mean[record]);
    motion.width.push_back(width[record] / seen[record]);
    if (seen[record] < 2) continue;
    const double error = std::sqrt(squares[record] / (seen[record] * (seen[record] - 1)));
    motion.position_error.push_back(widened({0, error}, static_cast<std::size_t>(seen[record])).error);
  }
  if (motion.position_error.size() != motion.position.size()) motion.position_error.clear();
}

/// Records: the speed is taken from `first` to `last`, and compared with that from `early` to `first`.
struct SpeedWindow {
  std::size_t early = 0;
  std::size_t first = 0;
  std::size_t last = 0;

  std::size_t middle() const { return (first + last) / 2; }
};

/// What the replicas show in a window.
struct WindowSamples {
  std::vector<double> speeds;
  std::vector<double> earlier_speeds;
  double bend = 0;      ///< The speed over the second half less that over the first, summed over the replicas.
  double widening = 0;  ///< The rate at which the width grows, likewise.
  Index kept = 0;       ///< Replicas that keep their front through the window.
  Index lost = 0;       ///< Those that have one at `early`, and lose it for good before `last`.
};

double mean_over(const std::vector<double>& values, std::size_t first, std::size_t last) {
  return std::accumulate(&values[first], &values[last] + 1, 0.0) / static_cast<double>(last + 1 - first);
}

void add_shape(const std::vector<double>& times, const FrontTrack& track, const SpeedWindow& window,
               WindowSamples& samples) {
  const auto speed = [&](std::size_t start, std::size_t end) {
    return (track.position[end] - track.position[start]) / (times[end] - times[start]);
  };
  const auto rise = [&](const std::vector<double>& values) {
    return mean_over(values, window.middle(), window.last) - mean_over(values, window.first, window.middle());
  };
  samples.bend += speed(window.middle(), window.last) - speed(window.first, window.middle());
  samples.widening += rise(track.width) / rise(times);
}

bool is_lost_within(const FrontTrack& track, const SpeedWindow& window) {
  const auto from_last = track.position.begin() + static_cast<Index>(window.last);
  return track.position[window.early] > 0 &&
         std::all_of(from_last, track.position.end(), [](double position) { return position <= 0; });
}

WindowSamples sample_window(const std::vector<double>& times, Index replicas,
                            const std::function<FrontTrack(Index)>& track_of, const SpeedWindow& window) {
  WindowSamples samples;
  const auto add_speeds = [&](const FrontTrack& track, std::size_t parts) {
    add_part_speeds(times, track, window.first, window.last, parts, samples.speeds);
    if (window.early < window.first && seen_throughout(track, window.early, window.first)) {
      add_part_speeds(times, track, window.early, window.first, parts, samples.earlier_speeds);
    }
  };
  std::vector<FrontTrack> few;
  for (Index replica = 0; replica < replicas; ++replica) {
    FrontTrack track = track_of(replica);
    if (is_lost_within(track, window)) ++samples.lost;
    if (!seen_throughout(track, window.first, window.last)) continue;
    add_speeds(track, 1);
    add_shape(times, track, window, samples);
    ++samples.kept;
    if (samples.kept < samples_wanted) few.push_back(std::move(track));
  }
  if (samples.kept > 0 && samples.kept < samples_wanted) {  // Too few to tell their own scatter.
    samples.speeds.clear();
    samples.earlier_speeds.clear();
    for (const FrontTrack& track : few) add_speeds(track, (samples_wanted + samples.kept - 1) / samples.kept);
  }
  return samples;
}

Estimate mean_speed(const std::vector<double>& speeds) { return widened(mean_of(speeds), speeds.size()); }

/// Checks the straight line against the data. A front that starts from a seed nears its speed from below, so one that
/// slows down is judged more strictly: a critical cluster loses only a tenth of its speed as the time doubles.
std::optional<std::string> why_not_steady(const Estimate& speed, const std::optional<Estimate>& drift,
                                          const WindowSamples& samples) {
  const auto kept = static_cast<double>(samples.kept);
  const double size = std::abs(speed.value);
  if (speed.value == 0) return "it does not move";
  if (!speed.differs_from_zero(3)) {
    return fmt::format("it moves by less than three times the error of {:.2g} sites per time", speed.error);
  }
  // A diffusing cloud widens at 0.77 times the speed of its half height.
  if (samples.widening / kept > 0.4 * size) {
    return "it widens about as fast as it moves, like a cloud that diffuses or a critical cluster";
  }
  if (samples.lost >= 3 && static_cast<double>(samples.lost) > 0.04 * kept) {
    return fmt::format("it still dies out late, in {} replicas beside {} that keep it, as near a critical point",
                       samples.lost, samples.kept);
  }
  if (drift && drift->differs_from_zero(2)) {
    const double change = drift->value / speed.value;
    const std::string went =
        fmt::format("its speed went from {:.3g} to {:.3g}", speed.value - drift->value, speed.value);
    if (change > 0.25) return went + ", so it is not a steady front yet; use a longer run and lattice";
    if (change < -0.25 || (change < -0.05 && drift->differs_from_zero(3))) {
      return went + ", so it is not a steady front; diffusion and critical clusters slow down like this for ever";
    }
  }
  // Each half has twice the variance of the whole.
  if (const double bend = std::abs(samples.bend / kept); bend > 0.25 * size && bend > 3 * 2 * speed.error) {
    return "its position is no straight line in time";
  }
  return std::nullopt;
}

void judge_speed(const WindowSamples& samples, FrontMotion& motion) {
  Estimate speed = mean_speed(samples.speeds);
  motion.samples = samples.speeds.size();
  if (samples.earlier_speeds.size() >= 2) {
    const Estimate before = mean_speed(samples.earlier_speeds);
    motion.drift = Estimate{speed.value - before.value, std::hypot(speed.error, before.error)};
  }
  motion.refusal = why_not_steady(speed, motion.drift, samples);
  if (motion.refusal) return;
  if (motion.drift && motion.drift->differs_from_zero(2)) {
    // A pulled front relaxes as 1/t, and then what is left of the transient equals the change since the window before.
    speed.error = std::hypot(speed.error, motion.drift->value);
    motion.error_includes_drift = true;
  }
  motion.speed = speed;
}

std::string why_too_few_records(const FrontMotion& motion, bool is_start_given) {
  const char* remedy = "";
  if (is_start_given) {
    remedy = "; choose an earlier --from";
  } else if (motion.ran_out_of_room) {
    remedy = "; record more often, or give it more room";
  }
  return fmt::format("it is seen only until time {:.4g}, which leaves too few records{}", motion.time.back(), remedy);
}

}  // namespace

FrontMotion measure_front_motion(const std::vector<double>& times, Index replicas,
                                 const std::function<FrontTrack(Index)>& track_of, double reach,
                                 std::optional<double> from) {
  POPFIELD_EXPECTS(replicas > 0 && std::ranges::is_sorted(times));
  FrontMotion motion;
  average_tracks(times, replicas, track_of, reach, motion);
  if (motion.time.empty()) {
    motion.refusal = "none stands out from the noise while there is room";
    return motion;
  }
  const auto record_at = [&](double time) {
    return static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  };
  const std::size_t last = record_at(motion.time.back());
  const std::size_t first = record_at(from.value_or(times[last] / 2));
  if (first + fewest_intervals > last) {
    motion.refusal = why_too_few_records(motion, from.has_value());
    return motion;
  }
  motion.from = times[first];
  motion.to = times[last];
  const WindowSamples samples = sample_window(times, replicas, track_of, {record_at(times[first] / 2), first, last});
  motion.replicas = samples.kept;
  if (samples.kept == 0) {
    motion.refusal = "it is lost in the noise at times in every replica";
    return motion;
  }
  judge_speed(samples, motion);
  return motion;
}

}  // namespace popfield::measure
