#include "analysis/report/sweep/sweep_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "analysis/measure/maps/wall_currents.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/sweep/model_settings.hpp"
#include "analysis/report/sweep/sweep_layout.hpp"
#include "analysis/theory/predictions.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::report {
namespace {

using SweepKeys = std::vector<std::string>;
/// Predictions by x.
using TheoryAlongAxis = std::map<double, Json>;

constexpr std::size_t smooth_curve_points = 25;
constexpr double smoothing_seconds = 10;

struct SweptTheory {
  std::string label;
  Curve::Kind kind;
  SweepKeys keys;
  std::optional<SweepKeys> shifted_from = {};

  std::optional<double> value_in(const Json& predictions) const {
    const auto value = number(predictions, keys);
    if (!value || !shifted_from) return value;
    const auto bare = number(predictions, *shifted_from);
    if (!bare) return std::nullopt;
    return *value - *bare;
  }
};

struct SweptQuantity {
  std::string label;
  SweepKeys measured;
  std::vector<SweptTheory> theories;
};

Json single_predictions(const Json& theory) {
  Json kept = Json::object();
  for (const char* key : {"mean_field", "one_loop", "tauber", "growth_rate", "driven", "current"}) {
    if (theory.contains(key)) kept[key] = theory.at(key);
  }
  if (kept.contains("driven")) kept["driven"].erase("by_phase");
  return kept;
}

std::vector<SweptQuantity> swept_quantities(const Model& model) {
  using enum Curve::Kind;
  std::vector<SweptQuantity> list;
  for (const std::string name : {"omega", "gamma", "D"}) {
    list.push_back({name,
                    {name},
                    {{"mean field", mean_field, {"mean_field", name}},
                     {"one loop", one_loop, {"one_loop", name}},
                     {"Täuber R", other_theory, {"tauber", name}},
                     {"Täuber bare", other_theory, {"tauber", name + "0"}}}});
  }
  for (const std::string name : {"omega", "gamma", "D"}) {
    list.push_back({"shift of " + name,
                    {"shift", name},
                    {{"one loop", one_loop, {"one_loop", name}, SweepKeys{"mean_field", name}},
                     {"Täuber R", other_theory, {"tauber", name}, SweepKeys{"tauber", name + "0"}}}});
  }
  for (const std::string& name : model.species_names()) {
    list.push_back({"density " + name,
                    {"density", name},
                    {{"mean field", mean_field, {"mean_field", "density", name}},
                     {"one loop", one_loop, {"one_loop", "density", name}},
                     {"rate equations", mean_field, {"driven", "mean", name}}}});
  }
  for (const std::string& name : model.species_names()) {
    const auto add = [&](const std::string& label, const SweepKeys& keys) {
      list.push_back({label, keys, {{"rate equations", mean_field, keys}}});
    };
    for (const char* key : {"amplitude", "lag"}) add(fmt::format("{} {}", key, name), {"driven", key, name});
    for (int direction = 0; direction < 2 * model.lattice.dimensions(); ++direction)
      add(fmt::format("current {} at {}", name, measure::wall_name(direction)),
          {"current", measure::wall_name(direction), name});
  }
  list.push_back({"stopping time", {"stop_time", "mean"}, {}});
  for (const std::string& name : model.species_names()) {
    list.push_back(
        {"front speed " + name, {"front_speed", name}, {{"mean field", mean_field, {"mean_field", "front_speed"}}}});
  }
  list.push_back(
      {"growth rate",
       {"growth_rate"},
       {{"mean field", mean_field, {"growth_rate", "mean_field"}}, {"exact", other_theory, {"growth_rate", "exact"}}}});
  return list;
}

/// Halves every interval, again and again, until the curve is smooth or the time is spent.
void predict_between(const Model& model, const std::string& axis, bool logarithmic, double seconds,
                     TheoryAlongAxis& theory) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  for (std::size_t before = 0; before < theory.size() && theory.size() < smooth_curve_points;) {
    before = theory.size();
    std::vector<double> middles;
    for (auto high = std::next(theory.begin()); high != theory.end(); ++high) {
      const auto low = std::prev(high);
      middles.push_back(logarithmic ? std::sqrt(low->first * high->first) : (low->first + high->first) / 2);
    }
    for (const double x : middles) {
      if (std::chrono::steady_clock::now() > deadline) return;
      try {
        Model between = with_overrides(model, {fmt::format("{}={}", axis, x)});
        between.run.time.reset();  // No transient is needed.
        TheoryOptions options;
        options.thresholds = false;
        theory[x] = single_predictions(predict(between, options));
      } catch (const InputError&) {
        continue;  // There is no model at this value, as when it must be whole.
      }
    }
  }
}

class SweepDrawing {
 public:
  SweepDrawing(const std::vector<Model>& models, const Json& summaries, const SweepLayout& layout)
      : summaries_(summaries), layout_(layout) {
    const auto [low, high] = std::ranges::minmax(layout.x);
    axis_ = {short_setting_name(layout.axis), low > 0 && high >= 30 * low};
    // Between the runs, nothing says what a companion would be.
    const bool smooth =
        std::ranges::all_of(layout.companions, [](const std::string& path) { return path.starts_with("run."); });
    for (const SweepFamily& family : layout.families) {
      TheoryAlongAxis& theory = at_runs_.emplace_back();
      for (const std::size_t run : family.runs) theory[layout.x[run]] = summaries[run].at("theory");
      dense_.push_back(theory);
      if (smooth)
        predict_between(models[family.runs.front()], layout.axis, axis_.logarithmic,
                        smoothing_seconds / static_cast<double>(layout.families.size()), dense_.back());
    }
  }

  /// None if no run measured it.
  std::optional<Figure> draw(const SweptQuantity& quantity) const {
    Figure figure{
        "sweep_" + quantity.label, quantity.label + " against " + axis_.label, "", axis_, {quantity.label}, {}};
    std::ranges::replace(figure.name, ' ', '_');
    std::size_t measured = 0;
    for (std::size_t family = 0; family < layout_.families.size(); ++family) {
      const auto add = [&](Curve curve) {
        if (!layout_.families[family].label.empty()) curve.label += ", " + layout_.families[family].label;
        curve.colour = static_cast<int>(family);
        if (!curve.x.empty()) figure.curves.push_back(std::move(curve));
      };
      const Curve points = measured_curve(quantity.measured, family);
      measured += points.x.size();
      add(points);
      for (const SweptTheory& theory : quantity.theories) add(theory_curve(theory, family));
    }
    if (measured == 0) return std::nullopt;
    figure.caption = fmt::format("Measured in {} of {} runs.", measured, layout_.x.size());
    if (std::ranges::any_of(figure.curves, [](const Curve& curve) { return curve.label.starts_with("Täuber"); })) {
      figure.caption +=
          " Täuber's R is shifted from his own bare value, so set that shift against the one from mean field.";
    }
    return figure;
  }

 private:
  Curve measured_curve(const SweepKeys& keys, std::size_t family) const {
    Curve curve;
    curve.label = "measured";
    for (const std::size_t run : layout_.families[family].runs) {
      const Json& estimate = member(summaries_[run].at("measured"), keys);
      const auto value = number(estimate, {"value"});
      if (!value) continue;
      curve.x.push_back(layout_.x[run]);
      curve.y.push_back(*value);
      curve.error.push_back(number(estimate, {"error"}).value_or(0));
    }
    return curve;
  }

  /// Täuber's formulas may take their damping from the measurement, which exists only at the runs. So do the
  /// response and the currents of the rate equations.
  bool rests_on_measurement(const SweptTheory& theory, std::size_t family) const {
    if (theory.keys.front() == "driven" || theory.keys.front() == "current") return true;
    return theory.keys.front() == "tauber" && std::ranges::any_of(layout_.families[family].runs, [&](std::size_t run) {
             const auto gamma = number(summaries_[run], {"measured", "gamma", "value"});
             return gamma && gamma == number(summaries_[run], {"theory", "tauber", "gamma0"});
           });
  }

  Curve theory_curve(const SweptTheory& theory, std::size_t family) const {
    Curve curve{theory.label, theory.kind, 0, {}, {}, {}};
    const TheoryAlongAxis& along = rests_on_measurement(theory, family) ? at_runs_[family] : dense_[family];
    for (const auto& [x, predictions] : along) {
      const auto value = theory.value_in(predictions);
      if (!value && curve.x.empty()) continue;
      curve.x.push_back(x);
      curve.y.push_back(value.value_or(NAN));
    }
    return curve;
  }

  const Json& summaries_;
  const SweepLayout& layout_;
  FigureAxis axis_;
  std::vector<TheoryAlongAxis> at_runs_;  ///< By family.
  std::vector<TheoryAlongAxis> dense_;
};

}  // namespace

Json sweep_summary(const Json& analysis) {
  Json measured = Json::object();
  for (const char* key :
       {"omega", "gamma", "D", "shift", "density", "front_speed", "growth_rate", "current", "stop_time"}) {
    if (analysis.at("measured").contains(key)) measured[key] = analysis.at("measured").at(key);
  }
  for (const char* key : {"amplitude", "lag"}) measured["driven"][key] = member(analysis, {"measured", "driven", key});
  return {{"measured", measured},
          {"theory", single_predictions(analysis.at("theory"))},
          {"incomplete", analysis.at("run").at("status") != "complete"},
          {"warned", analysis.at("theory").contains("warnings")},
          {"disputed", analysis.contains("warnings")}};
}

std::optional<Overview> sweep_figures(const std::vector<Model>& models, const Json& summaries) {
  const auto layout = lay_out_sweep(models);
  if (!layout) return std::nullopt;
  Overview result{fmt::format("{} runs against {}", models.size(), short_setting_name(layout->axis)),
                  "What no run resolved has no figure; the notes in each run's tab, below, say why.",
                  {},
                  {}};
  const SweepDrawing drawing(models, summaries, *layout);
  for (const SweptQuantity& quantity : swept_quantities(models.front())) {
    if (auto figure = drawing.draw(quantity)) result.figures.push_back(std::move(*figure));
  }
  for (const std::string& path : layout->companions) {
    result.notes.push_back(fmt::format("{} changes along each curve too.", short_setting_name(path)));
  }
  for (const auto& [flag, text] :
       {std::pair("incomplete", "are incomplete"), std::pair("warned", "have warnings on their theory"),
        std::pair("disputed", "have warnings on their measurements")}) {
    std::size_t count = 0;
    for (const Json& summary : summaries) count += summary.at(flag).get<bool>() ? 1 : 0;
    if (count > 0) result.notes.push_back(fmt::format("{} of {} runs {}; see their tabs.", count, models.size(), text));
  }
  return result;
}

}  // namespace popfield::report
