#include "analysis/measure/setting/outside_changes.hpp"

#include <optional>
#include <variant>

namespace popfield::measure {
namespace {

bool is_always_zero(const WrittenExpression& amount) {
  return amount.expression.names().empty() && amount.expression.value() == 0;
}

Reaction outside_change(const Model& model, std::optional<std::size_t> lost, std::optional<std::size_t> gained) {
  Reaction reaction;
  reaction.reactants.resize(model.species.size());
  reaction.products.resize(model.species.size());
  if (lost) reaction.reactants[*lost] = 1;
  if (gained) reaction.products[*gained] = 1;
  reaction.law = ConstantRate{1};
  return reaction;
}

std::vector<Reaction> changes_by_events(const Model& model, bool at_listed_times) {
  std::vector<Reaction> changes;
  for (const ScheduledEvent& event : model.events) {
    if (std::holds_alternative<AtTimes>(event.trigger) != at_listed_times) continue;
    for (const CountChange& change : event.count_changes) {
      changes.push_back(outside_change(model, change.species, {}));
      if (!is_always_zero(change.count)) changes.push_back(outside_change(model, {}, change.species));
    }
    if (event.conversion && !is_always_zero(event.conversion->chance)) {
      changes.push_back(outside_change(model, event.conversion->species, {}));
      changes.back().products = event.conversion->products;
    }
    for (const Addition& addition : event.additions) changes.push_back(outside_change(model, {}, addition.species));
  }
  return changes;
}

}  // namespace

std::vector<Reaction> lasting_outside_changes(const Model& model) {
  std::vector<Reaction> changes = changes_by_events(model, false);
  for (const auto& [axis, walls] : model.lattice.ends) {
    for (const Wall& wall : walls) {
      for (std::size_t a = 0; a < wall.reservoir.size(); ++a) {
        if (!is_always_zero(wall.reservoir[a])) changes.push_back(outside_change(model, {}, a));
      }
    }
  }
  return changes;
}

std::vector<Reaction> passing_outside_changes(const Model& model) { return changes_by_events(model, true); }

}  // namespace popfield::measure
