#include "lattice/model/channels/factors.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/expression/tree.hpp"

namespace popfield::inline model {
namespace {

using algebra::Node;
using algebra::Operation;

/// An expression's nodes, each of which can be had as an expression of its own.
class Subexpressions {
 public:
  explicit Subexpressions(const Expression& whole) : tree_(whole.tree()) {
    for (const double value : tree_.constants) copies_.push_back(builder_.constant(value));
    for (const std::string& name : tree_.names) copies_.push_back(builder_.name(name));
    for (const auto& [operation, operands] : tree_.steps)
      copies_.push_back(builder_.step(operation, copies_[operands[0]], copies_[operands[1]], copies_[operands[2]]));
  }

  Node root() const { return static_cast<Node>(tree_.size() - 1); }
  Expression at(Node node) const { return Expression(builder_.finish(copies_[node])); }

  /// Null for a constant or a name.
  const algebra::Step* step_at(Node node) const {
    const std::size_t leaves = tree_.size() - tree_.steps.size();
    return node < leaves ? nullptr : &tree_.steps[node - leaves];
  }

 private:
  const algebra::Tree& tree_;
  algebra::TreeBuilder builder_;
  std::vector<Node> copies_;
};

std::optional<Expression>& factor_for(const Dependence& on, Factors& factors) {
  const bool on_time = on.on_time || on.on_levers || on.on_noise;
  if (static_cast<int>(on.on_counts) + static_cast<int>(on.on_site) + static_cast<int>(on_time) > 1)
    return factors.mixed;
  if (on.on_counts) return factors.of_counts;
  return on.on_site ? factors.of_site : factors.of_time;
}

/// Shared parts can make a product of a few nodes very long.
constexpr int most_factors = 64;

}  // namespace

bool Factors::has_shape_of(const Factors& other) const {
  return of_counts == other.of_counts && of_site == other.of_site && of_time == other.of_time && mixed == other.mixed;
}

Factors factorise(const Expression& expression, const Variables& variables) {
  struct Pending {
    Node node;
    bool divides;
  };
  const Subexpressions parts(expression);
  Factors factors;
  std::vector<Pending> pending{{parts.root(), false}};
  for (int splits = 0; !pending.empty();) {
    const auto [node, divides] = pending.back();
    pending.pop_back();
    const algebra::Step* step = parts.step_at(node);
    const bool is_product =
        step != nullptr && (step->operation == Operation::multiply || step->operation == Operation::divide);
    if (is_product && ++splits < most_factors) {
      pending.push_back({step->operands[1], divides != (step->operation == Operation::divide)});
      pending.push_back({step->operands[0], divides});
      continue;
    }
    const Expression part = parts.at(node);
    if (part.names().empty()) {
      factors.constant = divides ? factors.constant / part.value() : factors.constant * part.value();
      continue;
    }
    std::optional<Expression>& factor = factor_for(variables.dependence_of(part), factors);
    if (divides) {
      factor = factor.value_or(Expression::constant(1)) / part;
    } else {
      factor = factor ? *factor * part : part;
    }
  }
  return factors;
}

const std::string& SiteTerms::name_of(const Expression& term) {
  const auto index = static_cast<std::size_t>(std::ranges::find(terms_, term) - terms_.begin());
  if (index == terms_.size()) {
    terms_.push_back(term);
    names_.push_back("(site term " + std::to_string(index) + ")");
  }
  return names_[index];
}

Expression SiteTerms::hoist(const Expression& expression, const Variables& variables) {
  enum class Kind { constant, site, other };
  const algebra::Tree& tree = expression.tree();
  const Subexpressions parts(expression);
  algebra::TreeBuilder builder;
  std::vector<Kind> kinds(tree.constants.size(), Kind::constant);
  std::vector<Node> copies;  // Of a node of the site, none is made until something else uses it.
  for (const double value : tree.constants) copies.push_back(builder.constant(value));
  for (const std::string& name : tree.names) {
    kinds.push_back(variables.dependence_of(Expression::named(name)).on_site ? Kind::site : Kind::other);
    copies.push_back(builder.name(name));
  }
  const auto copy_of = [&](Node node) {
    return kinds[node] == Kind::site ? builder.name(name_of(parts.at(node))) : copies[node];
  };
  for (const auto& [operation, operands] : tree.steps) {
    kinds.push_back(std::max({kinds[operands[0]], kinds[operands[1]], kinds[operands[2]]}));
    std::array<Node, 3> own{};
    if (kinds.back() == Kind::other) std::ranges::transform(operands, own.begin(), copy_of);
    copies.push_back(kinds.back() == Kind::other ? builder.step(operation, own[0], own[1], own[2]) : 0);
  }
  return Expression(builder.finish(copy_of(parts.root())));
}

}  // namespace popfield::inline model
