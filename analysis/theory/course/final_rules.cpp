#include "analysis/theory/course/final_rules.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <variant>

#include "analysis/theory/course/course.hpp"
#include "analysis/theory/course/drive.hpp"
#include "analysis/theory/start.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::theory {
namespace {

using FinalValues = std::map<std::string, Expression>;

RateLaw final_law(VaryingRate law, const FinalValues& values) {
  law.expression = law.expression.substituted(values);
  if (law.is_propensity) return PropensityFormula{law.text, law.expression};
  if (!law.expression.names().empty()) return law;
  return ConstantRate{std::max(0.0, law.expression.value())};
}

void settle_hops(const FinalValues& values, Species& species) {
  if (species.hops.empty()) return;
  for (WrittenExpression& rate : species.hops) rate.expression = rate.expression.substituted(values);
  const Expression first = species.hops.front().expression;
  const auto is_first = [&](const WrittenExpression& rate) { return rate.expression == first; };
  if (!first.names().empty() || !std::ranges::all_of(species.hops, is_first)) return;
  species.hop = std::max(0.0, first.value());
  species.hops.clear();
}

}  // namespace

std::optional<FinalRules> final_rules_of(const Model& model) {
  Drive drive = drive_of(model);
  if (std::holds_alternative<NoDrive>(drive)) drive = EndingDrive();  // As with seasons of size 0.
  const auto* ending = std::get_if<EndingDrive>(&drive);
  if (ending == nullptr || ending->last_change > model.run.time.value_or(ending->last_change)) return std::nullopt;
  const auto outcome = follow_rate_equations(model, {.times = {ending->last_change}});
  const auto* course = std::get_if<Course>(&outcome);
  if (course == nullptr || course->means.empty() || course->stop_time) return std::nullopt;

  FinalValues values{{time_name, Expression::constant(2 * ending->last_change + 1)}};
  for (std::size_t lever = 0; lever < model.levers.size(); ++lever)
    values.emplace(model.levers[lever], Expression::constant(course->levers[lever]));
  FinalRules rules{ending->last_change, started_at(model, course->means)};
  Model& late = rules.model;
  for (Reaction& reaction : late.reactions) {
    if (const auto* law = std::get_if<VaryingRate>(&reaction.law)) reaction.set_law(final_law(*law, values));
  }
  for (Species& species : late.species) settle_hops(values, species);
  late.events.clear();
  late.levers.clear();
  late.parameters.clear();
  return rules;
}

}  // namespace popfield::theory
