#include "analysis/measure/fronts/fronts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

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
  const std::vector<Box> pieces = contiguous_pieces(block, leading_tile(block, Index{1} << 20));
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

void add_front_notes(const std::string& name, const FrontMotion& motion, Index replicas,
                     std::vector<std::string>& notes) {
  if (motion.note) {
    notes.push_back(fmt::format("{} front of {}: {}.", motion.speed ? "The" : "No speed for a", name, *motion.note));
  }
  if (motion.speed && motion.replicas < replicas) {
    notes.push_back(fmt::format("The front speed of {} is that of the {} of {} replicas that keep their front.", name,
                                motion.replicas, replicas));
  }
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
  if (!recorded && times.size() < fewest_front_frames) {
    if (seed->box.sites() > 1) result.notes.emplace_back("No front: set record.front, or take at least 9 snapshots.");
    return result;
  }
  const FrontShape shape = model.record.front.value_or(FrontShape{seed->flat_axis(model.lattice)});
  const Index most_replicas = recorded ? most_front_replicas : most_front_frames / std::ssize(times) + 1;
  const Index replicas = std::min(file.replicas(), most_replicas);
  if (replicas < file.replicas()) {
    result.notes.push_back(fmt::format("Fronts are measured in the first {} replicas.", replicas));
  }
  FrontTracks tracks;
  if (!recorded) tracks = tracks_from_snapshots(run, shape, replicas);

  run.world.on_root([&] {
    Fronts fronts{shape, !recorded, FrontShells(model.lattice, seed->box, shape).reach(), {}};
    for (std::size_t a = 0; a < model.species.size(); ++a) {
      const std::string& name = model.species[a].name;
      const auto track_of = [&](Index replica) -> FrontTrack {
        if (!recorded) return tracks[a][replica];
        return {file.series(front_positions(name), replica, 1), file.series(front_widths(name), replica, 1)};
      };
      fronts.species.push_back(measure_front_motion(times, replicas, track_of, fronts.reach, run.from.if_given()));
      add_front_notes(name, fronts.species.back(), replicas, result.notes);
    }
    result.fronts = std::move(fronts);
    return "";
  });
  return result;
}

}  // namespace popfield::measure
