#include "src/description/method_advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <variant>
#include <vector>

#include "analysis/theory/course/course.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/split/costs.hpp"
#include "lattice/split/paces.hpp"
#include "lattice/split/step.hpp"

namespace popfield::cli {
namespace {

constexpr int sampled_times = 16;
constexpr Index sampled_sites = 61;
constexpr theory::Work advice_budget = 5e7;  // A few hundredths of a second.
/// The estimates are rough, so a method must be this much faster to be worth a larger error.
constexpr double worthwhile_gain = 1.5;

/// Densities that sites will have.
struct SiteSamples {
  std::vector<std::vector<double>> densities;
  bool follow_the_run = true;  ///< Or are the initial ones alone.
};

std::variant<theory::Course, theory::NoCourse> sampled_course(const Model& model, double end) {
  theory::CourseRequest request{.budget = advice_budget};
  for (int index = 0; index < sampled_times; ++index) request.maps.push_back({end * (index + 0.5) / sampled_times});
  return theory::follow_rate_equations(model, request);
}

SiteSamples sample_sites(const Model& model, double end) {
  auto result = sampled_course(model, end);
  // A replica that has stopped costs nothing more.
  if (const auto* course = std::get_if<theory::Course>(&result); course != nullptr && course->stop_time)
    result = sampled_course(model, *course->stop_time);
  SiteSamples samples;
  if (const auto* course = std::get_if<theory::Course>(&result)) {
    for (const std::optional<theory::DensityMap>& map : course->maps) {
      const Index sites = map ? map->box.sites() : 0;
      const Index taken = std::min(sites, sampled_sites);
      for (Index index = 0; index < taken; ++index) {
        std::vector<double>& own = samples.densities.emplace_back();
        for (const auto& row : map->density) own.push_back(row[(2 * index + 1) * sites / (2 * taken)]);
      }
    }
  }
  if (!samples.densities.empty()) return samples;
  std::vector<double> start;
  for (std::size_t species = 0; species < model.species.size(); ++species)
    start.push_back(model.initial_density(species));
  if (ModelTraits(model).has(Feature::initial_profiles)) start = survey_of(model).mean_start;
  return {{start}, false};
}

/// With its step, or none if the method would refuse the model. The model's own step stays if it is allowed.
std::optional<Model> planned_with(const Model& model, const std::string& method) {
  try {
    Model other = with_overrides(model, {fmt::format("run.method=\"{}\"", method)});
    if (other.run.has_step() && other.run.step && split::step_objection(other))
      other = with_overrides(other, {fmt::format("run.step={}", split::safe_step(other))});
    RunPlan plan = plan_stored_run(other);
    memory_per_rank(plan.model, 1);  // It reads the rates as the method's engine does.
    return std::move(plan.model);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::string error_of_method(const Model& model, const split::Cost& cost) {
  if (!model.run.has_step()) return "none";
  const bool is_split = split::paces_of(model).is_split;
  std::string text = "none in the reactions, which are exact here";
  if (is_split || cost.leaps) {
    const char* splitting = model.lattice.well_mixed() ? "averaging the rates" : "splitting";
    text =
        fmt::format("of second order in the step, from {}{}{}; compare with half the step", is_split ? splitting : "",
                    is_split && cost.leaps ? " and from " : "", cost.leaps ? "the leaps" : "");
  }
  const auto has_condition = [](const ScheduledEvent& event) {
    return std::holds_alternative<Condition>(event.trigger);
  };
  if (model.lattice.well_mixed() && (model.run.stop || std::ranges::any_of(model.events, has_condition)))
    text += "; conditions are tested only at each record";
  return text;
}

/// What may stand before "as fast as".
std::string rough_gain(double ratio) {
  if (ratio < worthwhile_gain) return "about";
  if (ratio > 2000) return "over 1000 times";
  const double unit = std::pow(10.0, std::floor(std::log10(ratio)));
  return fmt::format("roughly {:g} times", std::round(ratio / unit) * unit);
}

}  // namespace

std::string advise_method(const Model& model, const RunPlan& plan) {
  // From the least error to the most.
  std::vector<Model> choices;
  for (const std::string& method : method_names()) {
    std::optional<Model> choice = method == model.run.method_name() ? plan.model : planned_with(model, method);
    if (choice) choices.push_back(std::move(*choice));
  }
  if (std::ranges::none_of(choices, [](const Model& choice) { return choice.run.has_step(); }))
    return "  fastest method: exact, the only one that runs this model\n";

  const SiteSamples samples = sample_sites(plan.model, plan.end);
  std::vector<split::Cost> costs;
  std::size_t best = 0;
  std::size_t own = 0;
  for (std::size_t index = 0; index < choices.size(); ++index) {
    costs.push_back(split::estimate_cost(choices[index], samples.densities));
    if (worthwhile_gain * costs[index].nanoseconds < costs[best].nanoseconds) best = index;
    if (choices[index].run.method == model.run.method) own = index;
  }
  const RunSettings& run = choices[best].run;
  std::string text = "  fastest method: " + run.method_name();
  if (run.has_step()) text += fmt::format(" with step {}", *run.step);
  const double gain = costs[own].nanoseconds / costs[best].nanoseconds;
  if (best != own && std::isfinite(gain))
    text += fmt::format(", {} as fast as {}", rough_gain(gain), model.run.method_name());
  text += samples.follow_the_run ? ", judged by the rate equations" : ", judged by the initial densities alone";
  if (!samples.follow_the_run && !run.has_step()) text += "; split gains if the population grows";
  return text + fmt::format("\n  its error: {}\n", error_of_method(choices[best], costs[best]));
}

}  // namespace popfield::cli
