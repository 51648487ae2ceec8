#include "lattice/split/rates/operations.hpp"

#include <algorithm>
#include <map>

#include "lattice/model/expression/tree.hpp"

namespace popfield::split {

std::vector<AppliedOperation> find_operations(const Expression& expression,
                                              std::initializer_list<algebra::Operation> wanted) {
  const algebra::Tree& tree = expression.tree();
  algebra::TreeBuilder builder;
  std::vector<algebra::Node> copies;
  copies.reserve(tree.size());
  for (const double value : tree.constants) copies.push_back(builder.constant(value));
  for (const std::string& name : tree.names) copies.push_back(builder.name(name));
  const auto part = [&](algebra::Node node) { return Expression(builder.finish(node)); };
  std::vector<AppliedOperation> found;
  for (const auto& [operation, operands] : tree.steps) {
    copies.push_back(builder.step(operation, copies[operands[0]], copies[operands[1]], copies[operands[2]]));
    if (std::ranges::find(wanted, operation) != wanted.end())
      found.push_back({operation, part(copies.back()), part(copies[operands[0]]), part(copies[operands[1]])});
  }
  return found;
}

Expression compose(const std::string& pattern, const std::vector<Expression>& parts) {
  std::map<std::string, Expression> replacements;
  for (const Expression& part : parts)
    replacements.emplace(std::string(1, static_cast<char>('a' + replacements.size())), part);
  return Expression(pattern).substituted(replacements);
}

}  // namespace popfield::split
