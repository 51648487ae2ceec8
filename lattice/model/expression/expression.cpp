#include "lattice/model/expression/expression.hpp"

#include <utility>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/expression/parser.hpp"
#include "lattice/model/expression/tree.hpp"

namespace popfield::inline model {
namespace {

algebra::Node add_unchanged(algebra::TreeBuilder& builder, const algebra::Tree& tree) {
  std::vector<algebra::Node> names;
  for (const std::string& name : tree.names) names.push_back(builder.name(name));
  return builder.graft(tree, names);
}

Expression combined(algebra::Operation operation, const Expression& one, const Expression& other) {
  algebra::TreeBuilder builder;
  const algebra::Node first = add_unchanged(builder, one.tree());
  return Expression(builder.finish(builder.step(operation, first, add_unchanged(builder, other.tree()))));
}

}  // namespace

Expression::Expression(algebra::Tree&& tree) : tree_(std::make_shared<const algebra::Tree>(std::move(tree))) {}

Expression::Expression(const std::string& text) : Expression(algebra::parse_tree(text)) {}

Expression Expression::constant(double value) { return Expression(algebra::Tree{{value}, {}, {}}); }

Expression Expression::named(const std::string& name) { return Expression(algebra::Tree{{}, {name}, {}}); }

Expression Expression::operator*(const Expression& other) const {
  return combined(algebra::Operation::multiply, *this, other);
}

Expression Expression::operator/(const Expression& other) const {
  return combined(algebra::Operation::divide, *this, other);
}

const std::vector<std::string>& Expression::names() const { return tree_->names; }

Expression Expression::substituted(const std::map<std::string, Expression>& replacements) const {
  algebra::TreeBuilder builder;
  std::vector<algebra::Node> nodes;
  for (const std::string& name : names()) {
    const auto found = replacements.find(name);
    nodes.push_back(found == replacements.end() ? builder.name(name) : add_unchanged(builder, found->second.tree()));
  }
  return Expression(builder.finish(builder.graft(*tree_, nodes)));
}

double Expression::value() const {
  POPFIELD_EXPECTS(names().empty());
  return tree_->constants.at(0);
}

bool Expression::operator==(const Expression& other) const { return *tree_ == *other.tree_; }

}  // namespace popfield::inline model
