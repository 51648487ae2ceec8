#include "analysis/measure/fronts/fronts.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "analysis/measure/fronts/seeded_spreading.hpp"
#include "analysis/measure/recording.hpp"
#include "analysis/measure/setting/replica_facts.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/run/observables/front.hpp"
#include "lattice/run/observables/shape_recorder.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_front_frames = 9;
constexpr Index most_front_replicas = 10000;
constexpr Index most_front_frames = 20000;  // Of all replicas together.

/// Indexed [species][replica].
using FrontTracks = std::vector<std::vector<FrontTrack>>;

void add_piece(const std::vector<Count>& read, const Box& piece, std::size_t species, ShapeRecorder& recorder) {
  const std::vector<std::int32_t> counts(read.begin(), read.end());
  for_each_axis_line(piece, {0, piece.sites()}, [&](const Point& site, int axis, SiteRange line) {
    recorder.add_line(species, site, axis, std::span(counts).subspan(line.first, line.size));
  });
}

/// Collective. Each rank reads its own block, in pieces.
FrontTracks tracks_from_snapshots(const SharedRun& run, const FrontShape& shape, Index replicas) {
  Model model = run.file.model();
  model.record.front = shape;
  const Box block = Decomposition(model.lattice, run.world.size()).block(run.world.rank());
  const std::vector<Box> pieces = contiguous_pieces(block, run.file.snapshot_tile());
  ShapeRecorder recorder(model, block, run.world, std::vector<Count>(model.species.size()));
  FrontTracks tracks(model.species.size(), std::vector<FrontTrack>(replicas));
  for (Index replica = 0; replica < replicas; ++replica) {
    for (Index frame = 0; frame < std::ssize(run.file.snapshot_times()); ++frame) {
      run.world.together([&] {
        for (std::size_t a = 0; a < tracks.size(); ++a) {
          for (const Box& piece : pieces) add_piece(run.file.snapshot(a, replica, frame, piece), piece, a, recorder);
        }
      });
      const std::vector<double> values = recorder.finish();
      for (std::size_t a = 0; a < tracks.size(); ++a) {
        tracks[a][replica].position.push_back(values[2 * a]);
        tracks[a][replica].width.push_back(values[2 * a + 1]);
      }
    }
  }
  return tracks;
}

/// The species that react and do not start everywhere. Once they are gone, nothing drives a front.
std::vector<std::size_t> front_carriers(const Model& model, std::size_t seeded) {
  const auto is_everywhere = [&](std::size_t a) {
    return std::ranges::any_of(model.species[a].initial, [&](const Placement& placement) {
      return placement.box == model.lattice.box() && (placement.count.value_or(0) > 0 || placement.density > 0);
    });
  };
  std::vector<std::size_t> carriers;
  if (is_everywhere(seeded)) return carriers;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    const auto needs = [&](const Reaction& reaction) { return reaction.reactants[a] > 0; };
    if (a == seeded || (!is_everywhere(a) && std::ranges::any_of(model.reactions, needs))) carriers.push_back(a);
  }
  return carriers;
}

/// By replica: the time of the first record from which on it holds no carrier or has stopped, or infinity.
std::vector<double> times_of_dying_out(const RunReader& file, const std::vector<std::size_t>& carriers,
                                       Index replicas) {
  std::vector<double> died(replicas, carriers.empty() ? HUGE_VAL : 0);
  const Index records = std::ssize(file.times());
  const Index batch = replicas_per_read(records);
  for (const std::size_t a : carriers) {
    for (Index first = 0; first < replicas; first += batch) {
      const Index count = std::min(batch, replicas - first);
      const std::vector<std::uint64_t> totals = file.totals(a, first, count);
      for (Index replica = 0; replica < count; ++replica) {
        Index end = records;
        while (end > 0 && totals[replica * records + end - 1] == 0) --end;
        died[first + replica] = std::max(died[first + replica], end < records ? file.times()[end] : HUGE_VAL);
      }
    }
  }
  const std::vector<double> stops = read_stop_times(file);
  for (std::size_t i = 0; i < std::min(stops.size(), died.size()); ++i) died[i] = std::min(died[i], stops[i]);
  return died;
}

/// The scar of an outbreak that has died out would pass for a front at rest, and lower the mean speed.
FrontTrack ended_at(double end, const std::vector<double>& times, FrontTrack track) {
  for (std::size_t record = 0; record < times.size(); ++record) {
    if (times[record] >= end) track.position[record] = 0;
  }
  return track;
}

/// Collective. Whether the clusters from one site grow more slowly than in proportion to time. Where a site holds
/// many particles a true front starts so too, by diffusing, and then the clusters must also keep dying out.
bool clusters_are_critical(const SharedRun& run) {
  const std::optional<SeededSpreading> spreading = measure_spreading(run);
  if (!spreading || spreading->curves.delta.error.empty() || spreading->curves.z.error.empty()) return false;
  const TimeCurve& delta = spreading->curves.delta;
  const TimeCurve& z = spreading->curves.z;
  const bool is_slow = z.value.back() - 1 > std::max(0.07, 2 * z.error.back());
  const bool is_sparse = run.file.model().lattice.capacity == Count{1};
  return is_slow && (is_sparse || delta.value.back() > 0.02);
}

void refuse_as_critical(FrontMotion& motion) {
  if (!motion.speed) return;
  motion.speed.reset();
  motion.refusal = "the clusters grow more slowly than in proportion to time, as near a critical point";
}

}  // namespace

FrontMeasurement measure_fronts(const SharedRun& run) {
  const RunReader& file = run.file;
  const Model& model = file.model();
  FrontMeasurement result;
  const std::optional<SeedRegion> seed = find_seed(model);
  if (!seed || file.replicas() == 0 || file.times().empty()) return result;

  const bool recorded = model.record.front && file.has(front_positions(model.species[0].name));
  const std::vector<double>& times = recorded ? file.times() : file.snapshot_times();
  const FrontShape shape = model.record.front.value_or(FrontShape{seed->flat_axis(model.lattice)});
  const bool is_critical = clusters_are_critical(run);
  if (!recorded && times.size() < fewest_front_frames) {
    result.unrecorded = UnrecordedFront{shape, is_critical};
    return result;
  }
  const Index most_replicas = recorded ? most_front_replicas : most_front_frames / std::ssize(times) + 1;
  const Index replicas = std::min(file.replicas(), most_replicas);
  FrontTracks tracks;
  if (!recorded) tracks = tracks_from_snapshots(run, shape, replicas);

  run.world.on_root([&] {
    Fronts fronts{shape, !recorded, FrontShells(model.lattice, seed->box, shape).reach(), seed->species, replicas, {}};
    const std::vector<double> died = times_of_dying_out(file, front_carriers(model, seed->species), replicas);
    for (std::size_t a = 0; a < model.species.size(); ++a) {
      const std::string& name = model.species[a].name;
      const auto track_of = [&](Index replica) {
        if (!recorded) return ended_at(died[replica], times, tracks[a][replica]);
        return ended_at(died[replica], times,
                        {file.series(front_positions(name), replica, 1), file.series(front_widths(name), replica, 1)});
      };
      fronts.species.push_back(measure_front_motion(times, replicas, track_of, fronts.reach, run.from.if_given()));
      if (is_critical) refuse_as_critical(fronts.species.back());
    }
    result.fronts = std::move(fronts);
    return "";
  });
  return result;
}

std::optional<FrontPassage> front_passage(const FrontMeasurement& measurement) {
  if (!measurement.fronts) return std::nullopt;
  const Fronts& fronts = *measurement.fronts;
  std::optional<FrontPassage> passage;
  for (std::size_t a = 0; a < fronts.species.size(); ++a) {
    const FrontMotion& motion = fronts.species[a];
    if (motion.speed && (!passage || a == fronts.seeded)) passage = {a, motion.to, motion.ran_out_of_room};
  }
  return passage;
}

}  // namespace popfield::measure
