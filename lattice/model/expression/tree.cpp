#include "lattice/model/expression/tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::inline model::algebra {

bool Tree::operator==(const Tree& other) const {
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  return names == other.names && steps == other.steps && std::ranges::equal(constants, other.constants, {}, bits, bits);
}

Node TreeBuilder::node_of(const Part& part) {
  const auto [entry, is_new] = nodes_.try_emplace(part, static_cast<Node>(parts_.size()));
  if (is_new) parts_.push_back(part);
  if (parts_.size() > limits::expression_parts) {
    throw InputError(
        fmt::format("with its abbreviations written out, an expression has at most {} different parts; simplify it",
                    limits::expression_parts));
  }
  return entry->second;
}

Node TreeBuilder::constant(double value) { return node_of(std::bit_cast<std::uint64_t>(value)); }

Node TreeBuilder::name(const std::string& text) { return node_of(text); }

Node TreeBuilder::step(Operation operation, Node a, Node b, Node c) {
  const Step whole{operation, {a, b, c}};
  std::array<double, 3> values{};
  for (std::size_t index = 0; index < values.size(); ++index) {
    const auto* bits = std::get_if<std::uint64_t>(&parts_[whole.operands[index]]);
    if (bits == nullptr) return node_of(whole);
    values[index] = std::bit_cast<double>(*bits);
  }
  return constant(apply(operation, values[0], values[1], values[2]));
}

Node TreeBuilder::graft(const Tree& tree, std::span<const Node> names) {
  POPFIELD_EXPECTS(names.size() == tree.names.size());
  std::vector<Node> copies;
  for (const double value : tree.constants) copies.push_back(constant(value));
  for (const Node node : names) copies.push_back(node);
  for (const auto& [operation, operands] : tree.steps) {
    copies.push_back(step(operation, copies[operands[0]], copies[operands[1]], copies[operands[2]]));
  }
  return copies.back();
}

/// A depth-first walk that lists each node once, after its operands.
std::vector<Node> TreeBuilder::operands_first(Node result) const {
  std::vector<Node> order;
  std::vector<bool> listed(parts_.size());
  std::vector<Node> path{result};
  while (!path.empty()) {
    const Node node = path.back();
    if (const Step* part = std::get_if<Step>(&parts_[node])) {
      const auto missing = std::ranges::find_if(part->operands, [&](Node operand) { return !listed[operand]; });
      if (missing != part->operands.end()) {
        path.push_back(*missing);
        continue;
      }
    }
    listed[node] = true;
    order.push_back(node);
    path.pop_back();
  }
  return order;
}

Tree TreeBuilder::finish(Node result) const {
  const std::vector<Node> order = operands_first(result);
  std::vector<Node> renumbered(parts_.size());
  std::map<std::string, Node> sorted_names;
  Tree tree;
  for (const Node node : order) {
    if (const auto* text = std::get_if<std::string>(&parts_[node])) sorted_names.emplace(*text, node);
    if (const auto* bits = std::get_if<std::uint64_t>(&parts_[node])) {
      renumbered[node] = static_cast<Node>(tree.size());
      tree.constants.push_back(std::bit_cast<double>(*bits));
    }
  }
  for (const auto& [text, node] : sorted_names) {
    renumbered[node] = static_cast<Node>(tree.size());
    tree.names.push_back(text);
  }
  for (const Node node : order) {
    if (const Step* part = std::get_if<Step>(&parts_[node])) {
      renumbered[node] = static_cast<Node>(tree.size());
      Step& copy = tree.steps.emplace_back(*part);
      for (Node& operand : copy.operands) operand = renumbered[operand];
    }
  }
  return tree;
}

}  // namespace popfield::inline model::algebra
