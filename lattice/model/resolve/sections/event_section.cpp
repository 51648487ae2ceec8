#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lattice/model/base/spelling.hpp"
#include "lattice/model/file/directions.hpp"
#include "lattice/model/resolve/sections/sections.hpp"

namespace popfield::inline model {
namespace {

constexpr Scope on_a_site{.species = true, .site = true, .time = true};

Trigger read_trigger(const Entry& entry, const Values& values, Model& model) {
  const Entry* time = entry.find("time");
  const Entry* every = entry.find("every");
  if (const Entry* when = entry.find("when")) {
    if (time != nullptr || every != nullptr) when->reject("give it no time beside it; a condition may name t");
    return read_condition(*when, values, model);
  }
  const Values fixed = values.without_levers();
  if (every != nullptr) {
    const double interval = fixed.positive(*every, "an interval");
    if (time != nullptr && time->kind == Entry::Kind::list) time->reject("beside every, it is the first time alone");
    return Periodically{time != nullptr ? fixed.non_negative(*time, "a time") : interval, interval};
  }
  if (time == nullptr) entry.reject("say when it happens: give time, every or when");
  AtTimes at;
  for (const Entry& item : time->kind == Entry::Kind::list ? time->children : std::vector{*time})
    at.times.push_back(fixed.non_negative(item, "a time"));
  std::ranges::sort(at.times);
  if (const auto twice = std::ranges::adjacent_find(at.times); twice != at.times.end())
    time->reject(fmt::format("it lists {} twice; remove one", *twice));
  if (at.times.empty()) warn_of_no_effect(entry, "since it lists no time", model);
  return at;
}

void read_change(const Entry& entry, const Values& values, const Model& model, ScheduledEvent& event) {
  if (const auto lever = std::ranges::find(model.levers, entry.key); lever != model.levers.end()) {
    const Scope scope{.species = model.lattice.well_mixed(), .time = true};
    const WrittenExpression value = values.written(entry, scope.names(model));
    if (value.expression.names().empty()) values.finite(entry);
    event.lever_changes.push_back({static_cast<std::size_t>(lever - model.levers.begin()), value});
    return;
  }
  if (model.abbreviations.contains(entry.key))
    entry.reject(fmt::format("'{}' stands for an expression that varies; set a parameter that it names", entry.key));
  std::vector<std::string> known = model.species_names();
  if (std::ranges::count(known, entry.key) == 0) {
    for (const auto& [name, value] : model.parameters) known.push_back(name);
    entry.reject(fmt::format("'{}' is neither a parameter nor a species; {}", entry.key, suggest(entry.key, known)));
  }
  WrittenExpression count = values.written(entry, on_a_site.names(model));
  if (count.expression.names().empty()) {
    const std::int64_t whole = values.whole(entry, 0, model.lattice.capacity.value_or(max_count));
    count.expression = Expression::constant(static_cast<double>(whole));
  }
  event.count_changes.push_back({static_cast<std::size_t>(species_named(entry.key, entry, model)), count});
}

Conversion read_conversion(const Entry& equation, const Entry* chance, const Values& values, const Model& model) {
  const Equation sides = read_equation(equation);
  const std::vector<int> reactants = stoichiometry(sides.left, equation, model);
  if (sides.is_reversible || std::accumulate(reactants.begin(), reactants.end(), 0) != 1)
    equation.reject("an event turns each particle of one species into something, as in \"S -> R\" or \"A -> 0\"");
  Conversion conversion{equation.text,
                        static_cast<std::size_t>(std::ranges::find(reactants, 1) - reactants.begin()),
                        stoichiometry(sides.right, equation, model),
                        {"1", Expression::constant(1)}};
  if (chance == nullptr) return conversion;
  conversion.chance = values.amount(*chance, on_a_site.names(model), "a chance");
  const Expression& share = conversion.chance.expression;
  if (share.names().empty() && share.value() > 1) chance->reject("a chance is at most 1");
  return conversion;
}

const std::vector<Entry>& items_of_table(const Entry& entry, const std::string& example) {
  if (entry.kind != Entry::Kind::table || entry.children.empty()) entry.reject("it must be a table, as in " + example);
  return entry.children;
}

}  // namespace

Condition read_condition(const Entry& entry, const Values& values, Model& model) {
  text_of(entry);
  Condition condition{values.written(entry, Scope{.species = true, .time = true}.names(model))};
  if (condition.test.expression.names().empty()) {
    model.warnings.push_back(fmt::format("{}: {} names nothing that changes, so it is {} from the start", entry.place,
                                         entry.path, condition.test.expression.value() != 0));
  }
  return condition;
}

ScheduledEvent read_event(const Entry& entry, const Values& values, Model& model) {
  entry.expect_table({"time", "every", "when", "set", "equation", "chance", "add"});
  ScheduledEvent event{entry.path, read_trigger(entry, values, model)};
  if (const Entry* set = entry.find("set")) {
    for (const Entry& change : items_of_table(*set, "{ beta = 0.1 }")) read_change(change, values, model, event);
  }
  const Entry* chance = entry.find("chance");
  if (const Entry* equation = entry.find("equation")) {
    event.conversion = read_conversion(*equation, chance, values, model);
  } else if (chance != nullptr) {
    chance->reject("it is the chance for each particle in an equation; add one, such as \"S -> R\"");
  }
  if (const Entry* add = entry.find("add")) {
    for (const Entry& item : items_of_table(*add, "{ I = { count = 1 } }")) {
      const auto species = static_cast<std::size_t>(species_named(item.key, item, model));
      event.additions.push_back({species, read_placements(item, values, item.key, PlacedAt::event, model)});
    }
  }
  if (event.lever_changes.empty() && !event.changes_counts())
    entry.reject("say what it does: give set, equation or add");
  return event;
}

}  // namespace popfield::inline model
