#include <fmt/core.h>

#include "analysis/measure/fronts/front_speed.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/layers.hpp"
#include "analysis/report/topics.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/run/observables/shape_recorder.hpp"

namespace popfield::report {
namespace {

constexpr std::size_t fewest_front_frames = 9;
constexpr Index most_front_replicas = 10000;
constexpr Index most_front_frames = 20000;  // Of all replicas together.

constexpr std::array<std::pair<const char*, const char*>, 4> predicted_speeds{
    {{"linear_spreading", "linear spreading on the lattice"},
     {"brunet_derrida", "with the Brunet-Derrida correction"},
     {"bound", "bound 2 sqrt(D (lambda rho - mu))"},
     {"bound_with_D_R", "that bound with D_R"}}};

/// Collective. Indexed [species][replica]. Each rank reads its own block, in pieces.
std::vector<std::vector<FrontTrack>> tracks_from_snapshots(const AnalysisInput& input, const Model& model,
                                                           Index replicas) {
  const Box block = Decomposition(model.lattice, input.world.size()).block(input.world.rank());
  const std::vector<Box> pieces = contiguous_pieces(block, leading_tile(block, Index{1} << 20));
  ShapeRecorder recorder(model, block, input.world, std::vector<Count>(model.species.size()));
  std::vector<std::vector<FrontTrack>> tracks(model.species.size(), std::vector<FrontTrack>(replicas));
  for (Index replica = 0; replica < replicas; ++replica) {
    for (Index frame = 0; frame < std::ssize(input.run.snapshot_times()); ++frame) {
      input.world.together([&] {
        for (std::size_t species = 0; species < tracks.size(); ++species) {
          for (const Box& piece : pieces) {
            const std::vector<Count> read = input.run.snapshot(species, replica, frame, piece);
            const std::vector<std::int32_t> counts(read.begin(), read.end());
            for_each_axis_line(piece, {0, piece.sites()}, [&](const Point& site, int axis, SiteRange line) {
              recorder.add_line(species, site, axis, std::span(counts).subspan(line.first, line.size));
            });
          }
        }
      });
      const std::vector<double> values = recorder.finish();
      for (std::size_t species = 0; species < tracks.size(); ++species) {
        tracks[species][replica].position.push_back(values[2 * species]);
        tracks[species][replica].width.push_back(values[2 * species + 1]);
      }
    }
  }
  return tracks;
}

void store_front(const std::string& name, const FrontMotion& motion, Index replicas, Json& analysis) {
  if (!motion.note.empty()) {
    analysis["notes"].push_back(
        fmt::format("{} front of {}: {}.", motion.speed ? "The" : "No speed for a", name, motion.note));
  }
  if (motion.time.empty()) return;
  Json front{{"time", motion.time}, {"position", motion.position}, {"width", motion.width}};
  if (!motion.position_error.empty()) front["position_error"] = motion.position_error;
  if (motion.speed) {
    analysis["measured"]["front_speed"][name] = json_of(*motion.speed);
    front.update({{"from", motion.from}, {"to", motion.to}, {"replicas", motion.replicas}});
    if (motion.drift) front["drift"] = json_of(*motion.drift);
    if (motion.replicas < replicas) {
      analysis["notes"].push_back(
          fmt::format("The front speed of {} is that of the {} of {} replicas that keep their front.", name,
                      motion.replicas, replicas));
    }
  }
  analysis["measured"]["front"]["species"][name] = std::move(front);
}

void add_fronts(const AnalysisInput& input, Json& analysis) {
  const RunReader& run = input.run;
  Model model = run.model();
  const std::optional<SeedRegion> seed = find_seed(model);
  if (!seed || run.replicas() == 0 || run.times().empty()) return;
  const bool recorded = model.record.front && run.has(front_positions(model.species[0].name));
  const std::vector<double>& times = recorded ? run.times() : run.snapshot_times();
  if (!recorded && times.size() < fewest_front_frames) {
    if (seed->box.sites() > 1) analysis["notes"].push_back("No front: set record.front, or take at least 9 snapshots.");
    return;
  }
  if (!model.record.front) model.record.front = FrontShape{seed->flat_axis(model.lattice)};
  const Index replicas =
      std::min(run.replicas(), recorded ? most_front_replicas : most_front_frames / std::ssize(times) + 1);
  if (replicas < run.replicas())
    analysis["notes"].push_back(fmt::format("Fronts are measured in the first {} replicas.", replicas));
  const auto tracks = recorded ? std::vector<std::vector<FrontTrack>>() : tracks_from_snapshots(input, model, replicas);

  input.world.on_root([&] {
    const FrontShape& shape = *model.record.front;
    const double reach = FrontShells(model.lattice, seed->box, shape).reach();
    Json& front = analysis["measured"]["front"];
    front = {
        {"shape", shape.axis ? "flat" : "radial"}, {"source", recorded ? "records" : "snapshots"}, {"reach", reach}};
    if (shape.axis) front["axis"] = *shape.axis;
    for (std::size_t species = 0; species < model.species.size(); ++species) {
      const std::string& name = model.species[species].name;
      const auto track_of = [&](Index replica) {
        return recorded ? FrontTrack{run.series(front_positions(name), replica, 1),
                                     run.series(front_widths(name), replica, 1)}
                        : tracks[species][replica];
      };
      store_front(name,
                  measure_front_motion(times, replicas, track_of, reach,
                                       input.from_is_automatic ? std::nullopt : std::optional(input.from)),
                  replicas, analysis);
    }
    return "";
  });
}

std::string front_text(const Json& analysis) {
  const Json& front = member(analysis, {"measured", "front"});
  if (front.is_null()) return {};
  std::vector<TextRow> rows{{fmt::format("Speed of the {} front", front.at("shape").get<std::string>()), "", ""}};
  for (const auto& speed : member(analysis, {"measured", "front_speed"}).items()) {
    const Json& track = front.at("species").at(speed.key());
    rows.push_back(
        {"measured, " + speed.key(), with_error(speed.value().at("value"), speed.value().at("error")),
         fmt::format("time {:.4g} to {:.4g}", track.at("from").get<double>(), track.at("to").get<double>())});
  }
  for (const auto& [key, label] : predicted_speeds) {
    if (const auto speed = number(analysis, {"theory", "front", key}))
      rows.push_back({label, fmt::format("{:.5g}", *speed), ""});
  }
  return rows.size() > 1 ? '\n' + aligned(rows) : "";
}

std::vector<Figure> front_figures(const Json& analysis) {
  const Json& tracks = member(analysis, {"measured", "front", "species"});
  if (tracks.is_null()) return {};
  Figure position{"front_position",
                  "Front position",
                  "Distance from the seed. Predicted speeds are drawn as lines from the origin: compare slopes.",
                  {"time"},
                  {"position"},
                  {}};
  Figure width{"front_width", "Front width", "From a quarter to three quarters of the front's height.",
               {"time"},      {"width"},     {}};
  double end = 0;
  int colour = 0;
  for (const Json& name : analysis.at("run").at("species")) {
    const Json& track = member(tracks, {name.get<std::string>()});
    if (!track.is_null()) {
      const std::vector<double> time = number_list(track, {"time"});
      position.curves.push_back({name, Curve::Kind::measured, colour, time, number_list(track, {"position"}),
                                 number_list(track, {"position_error"})});
      width.curves.push_back({name, Curve::Kind::measured, colour, time, number_list(track, {"width"}), {}});
      end = std::max(end, time.back());
    }
    ++colour;
  }
  for (const auto& [key, label] : predicted_speeds) {
    const auto kind = key == predicted_speeds[0].first ? Curve::Kind::mean_field : Curve::Kind::other_theory;
    if (const auto speed = number(analysis, {"theory", "front", key}))
      position.curves.push_back({label, kind, colour++, {0, end}, {0, *speed * end}, {}});
  }
  return {position, width};
}

}  // namespace

Topic front_topic() { return {add_fronts, front_text, front_figures}; }

}  // namespace popfield::report
