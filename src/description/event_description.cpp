#include "src/description/event_description.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>
#include <variant>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::cli {
namespace {

std::string describe_trigger(const Trigger& trigger) {
  const auto of_times = [](const AtTimes& at) {
    constexpr std::size_t most_listed = 8;
    if (at.times.empty()) return std::string("never");
    if (at.times.size() <= most_listed) return fmt::format("at t = {:.10g}", fmt::join(at.times, ", "));
    return fmt::format("at {} times from t = {:.10g} to {:.10g}", at.times.size(), at.times.front(), at.times.back());
  };
  const auto of_period = [](const Periodically& every) {
    return fmt::format("at t = {:.10g}, {:.10g} and so on", every.first, every.first + every.interval);
  };
  const auto of_condition = [](const Condition& condition) {
    return fmt::format("whenever {} turns true", condition.test.text);
  };
  return std::visit(Overloaded{of_times, of_period, of_condition}, trigger);
}

std::string describe_addition(const Placement& placement, const std::string& species, const Lattice& lattice) {
  std::string amount = fmt::format("a density {:.6g} of {}", placement.density, species);
  if (placement.count) amount = fmt::format("exactly {} {}", *placement.count, species);
  if (const std::optional<Profile>& profile = placement.profile) {
    amount = profile->is_exact ? fmt::format("exactly {} {} on each site", profile->amount.text, species)
                               : fmt::format("a density {} of {}", profile->amount.text, species);
  }
  const std::span corner = std::span(placement.box.lower).first(lattice.dimensions());
  switch (placement.region) {
    case Placement::Region::lattice:
      break;
    case Placement::Region::box:
      return fmt::format("adds {} in a box of {} sites", amount, placement.box.sites());
    case Placement::Region::site:
      return fmt::format("adds {} at [{}]", amount, fmt::join(corner, ", "));
  }
  return "adds " + amount;
}

std::string describe_event(const ScheduledEvent& event, const Model& model) {
  std::vector<std::string> actions;
  for (const LeverChange& change : event.lever_changes)
    actions.push_back(fmt::format("{} becomes {}", model.levers[change.lever], change.value.text));
  for (const CountChange& change : event.count_changes) {
    actions.push_back(fmt::format("the count of {}{} becomes {}", model.species[change.species].name,
                                  model.lattice.well_mixed() ? "" : " on each site", change.count.text));
    if (model.lattice.volume != 1 && Variables(model).dependence_of(change.count.expression).on_counts)
      actions.back() += fmt::format(", where a species' name means n/{}", model.lattice.volume);
  }
  if (const std::optional<Conversion>& conversion = event.conversion) {
    actions.push_back(fmt::format("{}, for each {} with the chance {}", conversion->equation,
                                  model.species[conversion->species].name, conversion->chance.text));
  }
  for (const Addition& addition : event.additions) {
    for (const Placement& placement : addition.placements)
      actions.push_back(describe_addition(placement, model.species[addition.species].name, model.lattice));
  }
  return fmt::format("  {}: {}\n", describe_trigger(event.trigger), fmt::join(actions, "; "));
}

}  // namespace

std::string describe_events(const Model& model) {
  std::string text;
  bool has_conditions = model.run.stop.has_value();
  for (const ScheduledEvent& event : model.events) {
    text += describe_event(event, model);
    has_conditions = has_conditions || std::holds_alternative<Condition>(event.trigger);
  }
  if (model.run.stop) text += fmt::format("  a replica stops once {}\n", model.run.stop->test.text);
  if (has_conditions) {
    const bool is_exact = model.lattice.well_mixed() && model.run.method == Method::exact;
    text += fmt::format("  in a condition a species means its count{}; conditions are {}\n",
                        model.lattice.well_mixed() ? "" : " on the whole lattice",
                        is_exact ? "met at their exact times" : "tested at each record, and not between");
  }
  return text.empty() ? "" : "Events\n" + text;
}

}  // namespace popfield::cli
