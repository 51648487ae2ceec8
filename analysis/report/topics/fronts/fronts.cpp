#include "analysis/report/topics/fronts/fronts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/base/json_writing.hpp"
#include "lattice/run/observables/front.hpp"

namespace popfield::report {
namespace {

struct PredictedSpeed {
  std::string label;
  Curve::Kind kind;
  double speed;
};

std::string rate_equations_label(const theory::Front& front) {
  if (!front.followed) return "linear spreading, a lower bound";
  std::string label = fmt::format("rate equations, {}", theory::front_kind_name(front.followed->kind));
  if (front.followed->speed == 0) label += ", at rest";
  if (front.followed->speed < 0) label += ", retreating";
  return label;
}

std::vector<PredictedSpeed> predicted_speeds(const theory::Predictions& predictions) {
  if (!predictions.front || !predictions.front->is_seeded) return {};
  const theory::Front& front = *predictions.front;
  std::vector<PredictedSpeed> speeds;
  const auto add = [&](const std::string& label, Curve::Kind kind, std::optional<double> speed) {
    if (speed) speeds.push_back({label, kind, *speed});
  };
  add(rate_equations_label(front), Curve::Kind::mean_field, front.speed());
  if (front.brunet_derrida) {
    add("with the Brunet-Derrida correction", Curve::Kind::other_theory, front.brunet_derrida->speed);
  }
  add("bound 2 sqrt(D (lambda rho - mu))", Curve::Kind::other_theory, front.bound);
  add("that bound with D_R", Curve::Kind::other_theory, front.renormalised_bound);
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
  // Beside a cluster that has no speed, a predicted one would be taken for it. A bistable front may well be at rest.
  const bool may_rest = found.theory.front && found.theory.front->growth_rate < 0;
  if (rows.size() == 1 && !may_rest) return "";
  for (const PredictedSpeed& predicted : predicted_speeds(found.theory)) {
    rows.push_back({predicted.label, fmt::format("{:.5g}", predicted.speed), ""});
  }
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
  if (const double level = front_level(found.model()); level != 0.5)
    figure.caption = fmt::format("From {:g} to {:g} of the front's height.", level / 2, 3 * level / 2);
  for (std::size_t a = 0; a < found.species(); ++a) {
    figure.curves.push_back(measured_curve(found.name(a), a, fronts.species[a].time, fronts.species[a].width));
  }
  return figure;
}

/// Whether the user asked for a front, or the model may well have one.
bool expects_front(const Findings& found) {
  return found.model().record.front || found.theory.front || found.theory.has_delays;
}

void note_if(bool is_looked_for, const std::string& sentence, TopicOutput& out) {
  if (is_looked_for) {
    out.note(sentence);
  } else {
    out.aside(sentence);
  }
}

void remark_on_speed(const std::string& name, const measure::FrontMotion& motion, bool is_foremost, Index replicas,
                     TopicOutput& out) {
  if (motion.samples < measure::few_samples) {
    out.warn(fmt::format(
        "The error of the front speed of {} comes from only {} stretches of time, and is widened for that; record more "
        "often, or raise run.replicas.",
        name, motion.samples));
  } else if (motion.replicas < 4) {
    note_if(
        is_foremost && motion.replicas > 1,
        fmt::format(
            "The front speed of {} has too few replicas for an error, which comes from {} stretches of time instead.",
            name, motion.samples),
        out);
  }
  if (motion.drift && motion.error_includes_drift) {
    note_if(
        is_foremost,
        fmt::format("The front speed of {} still changes by {:+.2g} when the time doubles, which its error includes.",
                    name, motion.drift->value),
        out);
  }
  if (motion.replicas < replicas) {
    note_if(is_foremost,
            fmt::format("The front speed of {} is that of the {} of {} replicas that keep their front.", name,
                        motion.replicas, replicas),
            out);
  }
}

/// Whether the shells round the seed average over directions in which a species hops at different rates.
bool mixes_unlike_directions(const Model& model, const FrontShape& shape) {
  if (shape.axis && model.lattice.wall(2 * *shape.axis).kind != Boundary::periodic) return false;
  return std::ranges::any_of(model.species, [&](const Species& species) {
    if (species.hops.empty()) return false;
    const auto first = species.hops.begin() + 2 * static_cast<Index>(shape.axis.value_or(0));
    const auto differs = [&](const WrittenExpression& rate) { return !(rate.expression == first->expression); };
    return std::any_of(first, shape.axis ? first + 2 : species.hops.end(), differs);
  });
}

/// The species of one wave share their fate, so only the foremost one's remarks are notes.
void remark_on_fronts(const Findings& found, const measure::Fronts& fronts, std::size_t foremost, TopicOutput& out) {
  if (fronts.replicas < found.recording.replicas) {
    out.aside(fmt::format("Fronts are measured in the first {} replicas.", fronts.replicas));
  }
  const bool is_mixed = mixes_unlike_directions(found.model(), fronts.shape);
  const char* mixture = "the hops differ by direction, and the density is averaged over all directions from the seed";
  const char* remedy = "For the speed in one direction, start a flat front at a reflecting wall.";
  if (is_mixed && !fronts.species[foremost].refusal) {
    out.warn(fmt::format("A front's speed may be that of its fastest side, or lie between those of its sides: {}. {}",
                         mixture, remedy));
  }
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::FrontMotion& motion = fronts.species[a];
    if (motion.refusal && is_mixed) {
      note_if(a == foremost, fmt::format("No speed for a front of {}: {}. {}", found.name(a), mixture, remedy), out);
    } else if (motion.refusal) {
      note_if(a == foremost && expects_front(found),
              fmt::format("No speed for a front of {}: {}.", found.name(a), *motion.refusal), out);
    } else {
      remark_on_speed(found.name(a), motion, a == foremost, fronts.replicas, out);
    }
  }
}

void ask_for_record(const Findings& found, const measure::UnrecordedFront& unrecorded, TopicOutput& out) {
  const std::string value = unrecorded.shape.axis ? std::to_string(*unrecorded.shape.axis) : "\"radial\"";
  note_if(expects_front(found) && !unrecorded.is_critical,
          fmt::format("No front speed was measured. For one, put front = {} under [record], and run again.", value),
          out);
}

}  // namespace

std::string front_theory_text(const theory::Predictions& predictions) {
  std::vector<TextRow> rows;
  for (const PredictedSpeed& predicted : predicted_speeds(predictions)) {
    rows.push_back({"  " + predicted.label, fmt::format("{:.5g}", predicted.speed)});
  }
  if (!predictions.front || rows.empty()) return "";
  return fmt::format("\nFront speed of {} along axis {}, in sites per time\n{}",
                     predictions.species[predictions.front->invader], predictions.front->axis,
                     aligned(rows, Alignment::left));
}

void report_fronts(const measure::FrontMeasurement& measurement, const Findings& found, TopicOutput& out) {
  if (measurement.unrecorded) ask_for_record(found, *measurement.unrecorded, out);
  if (!measurement.fronts) return;
  const std::optional<measure::FrontPassage> passage = measure::front_passage(measurement);
  remark_on_fronts(found, *measurement.fronts, passage ? passage->species : measurement.fronts->seeded, out);
  write_fronts(found, *measurement.fronts, out.measured);
  out.show(front_text(found, *measurement.fronts));
  out.show(front_position_figure(found, *measurement.fronts));
  out.show(front_width_figure(found, *measurement.fronts));
}

}  // namespace popfield::report
