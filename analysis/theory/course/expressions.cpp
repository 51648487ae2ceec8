#include "analysis/theory/course/expressions.hpp"

#include <variant>

namespace popfield::theory {

std::vector<Expression> rule_expressions(const Model& model) {
  std::vector<Expression> all;
  for (const Reaction& reaction : model.reactions) {
    if (const auto* law = std::get_if<VaryingRate>(&reaction.law)) all.push_back(law->expression);
  }
  for (const Species& species : model.species) {
    for (const WrittenExpression& rate : species.hops) all.push_back(rate.expression);
  }
  for (int direction = 0; direction < 2 * model.lattice.dimensions(); ++direction) {
    const Wall wall = model.lattice.wall(direction);
    for (const WrittenExpression& density : wall.reservoir) all.push_back(density.expression);
  }
  return all;
}

std::vector<Expression> effect_expressions(const ScheduledEvent& event) {
  std::vector<Expression> all;
  for (const LeverChange& change : event.lever_changes) all.push_back(change.value.expression);
  for (const CountChange& change : event.count_changes) all.push_back(change.count.expression);
  if (event.conversion) all.push_back(event.conversion->chance.expression);
  for (const Addition& addition : event.additions) {
    for (const Placement& placement : addition.placements) {
      if (placement.profile) all.push_back(placement.profile->amount.expression);
    }
  }
  return all;
}

std::vector<Expression> parts_of(const Expression& whole) {
  const algebra::Tree& tree = whole.tree();
  algebra::TreeBuilder builder;
  std::vector<algebra::Node> copies;
  copies.reserve(tree.size());
  for (const double value : tree.constants) copies.push_back(builder.constant(value));
  for (const std::string& name : tree.names) copies.push_back(builder.name(name));
  for (const auto& [operation, operands] : tree.steps)
    copies.push_back(builder.step(operation, copies[operands[0]], copies[operands[1]], copies[operands[2]]));
  std::vector<Expression> parts;
  parts.reserve(copies.size());
  for (const algebra::Node copy : copies) parts.emplace_back(builder.finish(copy));
  return parts;
}

const algebra::Step* step_of(const Expression& whole, std::size_t node) {
  const algebra::Tree& tree = whole.tree();
  const std::size_t leaves = tree.size() - tree.steps.size();
  return node < leaves ? nullptr : &tree.steps[node - leaves];
}

}  // namespace popfield::theory
