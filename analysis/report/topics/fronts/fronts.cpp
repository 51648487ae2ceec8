#include "analysis/report/topics/fronts/fronts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

struct PredictedSpeed {
  const char* label;
  Curve::Kind kind;
  double speed;
};

std::vector<PredictedSpeed> predicted_speeds(const theory::Predictions& predictions) {
  if (!predictions.front) return {};
  std::vector<PredictedSpeed> speeds;
  const auto add = [&](const char* label, Curve::Kind kind, std::optional<double> speed) {
    if (speed) speeds.push_back({label, kind, *speed});
  };
  add("linear spreading on the lattice", Curve::Kind::mean_field, predictions.front->linear_spreading);
  if (const auto& cut_off = predictions.front->brunet_derrida) {
    add("with the Brunet-Derrida correction", Curve::Kind::other_theory, cut_off->speed);
  }
  add("bound 2 sqrt(D (lambda rho - mu))", Curve::Kind::other_theory, predictions.front->bound);
  add("that bound with D_R", Curve::Kind::other_theory, predictions.front->renormalised_bound);
  return speeds;
}

const char* front_shape_name(const FrontShape& shape) { return shape.axis ? "flat" : "radial"; }

Json front_motion_json(const measure::FrontMotion& motion) {
  Json json{{"time", motion.time}, {"position", motion.position}, {"width", motion.width}};
  if (!motion.position_error.empty()) json["position_error"] = motion.position_error;
  if (!motion.speed) return json;
  json["from"] = motion.from;
  json["to"] = motion.to;
  json["replicas"] = motion.replicas;
  if (motion.drift) json["drift"] = json_of(*motion.drift);
  return json;
}

void write_fronts(const Findings& found, const measure::Fronts& fronts, Json& measured) {
  measured["front"] = {{"shape", front_shape_name(fronts.shape)},
                       {"source", fronts.from_snapshots ? "snapshots" : "records"},
                       {"reach", fronts.reach}};
  if (fronts.shape.axis) measured["front"]["axis"] = *fronts.shape.axis;
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::FrontMotion& motion = fronts.species[a];
    if (motion.speed) measured["front_speed"][found.name(a)] = json_of(*motion.speed);
    if (!motion.time.empty()) measured["front"]["species"][found.name(a)] = front_motion_json(motion);
  }
}

std::string front_text(const Findings& found, const measure::Fronts& fronts) {
  std::vector<TextRow> rows{{fmt::format("Speed of the {} front", front_shape_name(fronts.shape)), "", ""}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::FrontMotion& motion = fronts.species[a];
    if (!motion.speed) continue;
    rows.push_back({"measured, " + found.name(a), with_error(motion.speed->value, motion.speed->error),
                    fmt::format("time {:.4g} to {:.4g}", motion.from, motion.to)});
  }
  for (const PredictedSpeed& predicted : predicted_speeds(found.theory)) {
    rows.push_back({predicted.label, fmt::format("{:.5g}", predicted.speed), ""});
  }
  if (rows.size() == 1) return "";
  return '\n' + aligned(rows);
}

Figure front_position_figure(const Findings& found, const measure::Fronts& fronts) {
  Figure figure{"front_position",
                "Front position",
                "Distance from the seed. Predicted speeds are drawn as lines from the origin: compare slopes.",
                {"time"},
                {"position"}};
  double end = 0;
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::FrontMotion& motion = fronts.species[a];
    if (motion.time.empty()) continue;
    figure.curves.push_back(measured_curve(found.name(a), a, motion.time, motion.position, motion.position_error));
    end = std::max(end, motion.time.back());
  }
  if (figure.curves.empty()) return figure;
  auto colour = static_cast<int>(found.species());
  for (const PredictedSpeed& predicted : predicted_speeds(found.theory)) {
    figure.curves.push_back({predicted.label, predicted.kind, colour, {0, end}, {0, predicted.speed * end}, {}});
    ++colour;
  }
  return figure;
}

Figure front_width_figure(const Findings& found, const measure::Fronts& fronts) {
  Figure figure{
      "front_width", "Front width", "From a quarter to three quarters of the front's height.", {"time"}, {"width"}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    figure.curves.push_back(measured_curve(found.name(a), a, fronts.species[a].time, fronts.species[a].width));
  }
  return figure;
}

}  // namespace

void report_fronts(const measure::FrontMeasurement& measurement, const Findings& found, TopicOutput& out) {
  out.note_all(measurement.notes);
  if (!measurement.fronts) return;
  write_fronts(found, *measurement.fronts, out.measured);
  out.show(front_text(found, *measurement.fronts));
  out.show(front_position_figure(found, *measurement.fronts));
  out.show(front_width_figure(found, *measurement.fronts));
}

}  // namespace popfield::report
