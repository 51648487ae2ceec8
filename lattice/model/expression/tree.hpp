#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "lattice/model/expression/operation.hpp"

namespace popfield::inline model::algebra {

/// The number of a node of a tree.
using Node = std::uint32_t;

/// An operation on earlier nodes. The first operand stands in for those that the operation does not have.
struct Step {
  Operation operation;
  std::array<Node, 3> operands;

  auto operator<=>(const Step&) const = default;
};

/// An expression, laid flat so that no walk over it needs recursion. Its nodes are the constants, then the names, then
/// the steps, and the last node is the result. Equal parts are one node.
struct Tree {
  std::vector<double> constants;
  std::vector<std::string> names;  ///< Sorted.
  std::vector<Step> steps;

  std::size_t size() const { return constants.size() + names.size() + steps.size(); }
  bool operator==(const Tree& other) const;
};

/// Puts a tree together from its leaves up. An operation on constants becomes its value; nothing else is rearranged,
/// so an expression rounds as it is written.
class TreeBuilder {
 public:
  Node constant(double value);
  Node name(const std::string& text);
  Node step(Operation operation, Node a) { return step(operation, a, a, a); }
  Node step(Operation operation, Node a, Node b) { return step(operation, a, b, a); }
  Node step(Operation operation, Node a, Node b, Node c);

  /// Adds a whole tree, with the given nodes in place of its names.
  Node graft(const Tree& tree, std::span<const Node> names);

  /// The tree of what `result` needs. Its layout does not depend on the order in which the parts were added.
  Tree finish(Node result) const;

 private:
  /// A constant is kept as its bits, which tell 0 from -0 and make NaN equal to itself.
  using Part = std::variant<std::uint64_t, std::string, Step>;

  Node node_of(const Part& part);
  std::vector<Node> operands_first(Node result) const;

  std::vector<Part> parts_;
  std::map<Part, Node> nodes_;
};

}  // namespace popfield::inline model::algebra
