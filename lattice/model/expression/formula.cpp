#include "lattice/model/expression/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/expression/array_kernel.hpp"
#include "lattice/model/expression/enclosure.hpp"
#include "lattice/model/expression/jet.hpp"
#include "lattice/model/expression/tree.hpp"

namespace popfield::inline model {
namespace {

using algebra::Jet;
using algebra::Operation;
using algebra::Tree;

/// Trees of up to so many nodes are evaluated without allocation.
constexpr std::size_t usual_nodes = 128;

/// Room for a value of each node. It starts unset, since clearing it would take longer than most formulas do.
template <typename Value, std::size_t Usual = usual_nodes>
class NodeValues {
 public:
  explicit NodeValues(std::size_t count) {
    if (count > Usual) many_.resize(count);
  }

  Value* data() { return many_.empty() ? few_.data() : many_.data(); }

 private:
  union {
    std::array<Value, Usual> few_;
  };
  std::vector<Value> many_;
};

/// Works out each node in turn, and returns the last. An evaluator says how to make a value of a constant, of an
/// argument, and of an operation on values.
template <typename Value, typename OfConstant, typename OfArgument, typename OfStep>
[[gnu::always_inline]] inline Value walk_tree(const Tree& tree, std::span<const std::size_t> argument_of_name,
                                              OfConstant of_constant, OfArgument of_argument, OfStep of_step) {
  NodeValues<Value> room(tree.size());
  Value* const values = room.data();
  Value* next = values;
  for (const double constant : tree.constants) *next++ = of_constant(constant);
  for (const std::size_t argument : argument_of_name) *next++ = of_argument(argument);
  for (const auto& [operation, operands] : tree.steps) {
    *next++ = of_step(operation, values[operands[0]], values[operands[1]], values[operands[2]]);
  }
  return next[-1];
}

/// A product of a node with itself is a square, which cannot be negative.
Interval enclose_step(Operation operation, const Interval& a, const Interval& b, const Interval& c) {
  if (operation == Operation::multiply && &a == &b) return algebra::enclose(Operation::power, a, {2, 2}, a);
  return algebra::enclose(operation, a, b, c);
}

/// A part that has overflowed, or whose slope has, stays put: as exp(x) does for large x in 1/(1 + exp(x)).
Jet differentiate_unless_overflowed(Operation operation, const Jet& a, const Jet& b, const Jet& c) {
  const Jet result = algebra::differentiate(operation, a, b, c);
  if (std::isfinite(result.value()) && std::isfinite(result.terms[1])) return result;
  return algebra::jet_of(result.value());
}

/// The limit of a slope, from its values very close above a point and 1024 times as far. A slope that goes as a power
/// of the distance tends to 0 or diverges.
double limit_of_slopes(double close, double far) {
  constexpr double settled = 1e-6;
  if (std::abs(close) < std::abs(far) * (1 - settled)) return 0;
  if (std::abs(close) > std::abs(far) * (1 + settled)) {
    return std::copysign(std::numeric_limits<double>::infinity(), close);
  }
  return close;
}

/// A node's values at a block of sites.
struct NodeBlock {
  alignas(64) std::array<double, algebra::block_length> values;
  bool varies;  ///< From site to site. A node that does not is worked out once.

  void fill(double value) {
    values.fill(value);
    varies = false;
  }
};

}  // namespace

Formula::Formula(const Expression& expression, const std::vector<std::string>& arguments)
    : expression_(expression), argument_count_(arguments.size()) {
  for (const std::string& name : expression.names()) {
    const auto argument = std::ranges::find(arguments, name);
    POPFIELD_EXPECTS(argument != arguments.end());
    argument_of_name_.push_back(argument - arguments.begin());
  }
}

bool Formula::uses(std::size_t argument) const {
  return std::ranges::find(argument_of_name_, argument) != argument_of_name_.end();
}

double Formula::operator()(std::span<const double> point) const {
  POPFIELD_EXPECTS(point.size() >= argument_count_);
  return walk_tree<double>(
      expression_.tree(), argument_of_name_, [](double constant) { return constant; },
      [&](std::size_t argument) { return point[argument]; },
      [](Operation operation, const double& a, const double& b, const double& c) {
        return algebra::apply(operation, a, b, c);
      });
}

void Formula::evaluate(std::span<const std::span<const double>> columns, std::span<double> results) const {
  POPFIELD_EXPECTS(columns.size() >= argument_count_);
  const Tree& tree = expression_.tree();
  NodeValues<NodeBlock, usual_nodes / 2> room(tree.size());
  NodeBlock* const nodes = room.data();
  NodeBlock* const names = nodes + tree.constants.size();
  NodeBlock* const steps = names + tree.names.size();

  for (std::size_t index = 0; index < tree.constants.size(); ++index) nodes[index].fill(tree.constants[index]);
  for (std::size_t index = 0; index < tree.names.size(); ++index) {
    const std::span<const double> column = columns[argument_of_name_[index]];
    POPFIELD_EXPECTS(column.size() == 1 || column.size() == results.size());
    names[index].fill(column.empty() ? 0 : column[0]);
    names[index].varies = column.size() != 1;
  }
  for (std::size_t index = 0; index < tree.steps.size(); ++index) {
    const auto [a, b, c] = tree.steps[index].operands;
    steps[index].varies = nodes[a].varies || nodes[b].varies || nodes[c].varies;
    if (steps[index].varies) continue;
    steps[index].fill(
        algebra::apply(tree.steps[index].operation, nodes[a].values[0], nodes[b].values[0], nodes[c].values[0]));
  }

  for (std::size_t first = 0; first < results.size(); first += algebra::block_length) {
    const std::size_t count = std::min(algebra::block_length, results.size() - first);
    for (std::size_t index = 0; index < tree.names.size(); ++index) {
      if (!names[index].varies) continue;
      std::copy_n(&columns[argument_of_name_[index]][first], count, names[index].values.begin());
    }
    for (std::size_t index = 0; index < tree.steps.size(); ++index) {
      if (!steps[index].varies) continue;
      const auto [a, b, c] = tree.steps[index].operands;
      algebra::apply_to_block(tree.steps[index].operation, nodes[a].values.data(), nodes[b].values.data(),
                              nodes[c].values.data(), steps[index].values.data());
    }
    std::copy_n(nodes[tree.size() - 1].values.begin(), count, &results[first]);
  }
}

Interval Formula::bounds(std::span<const Interval> box) const {
  POPFIELD_EXPECTS(box.size() >= argument_count_);
  const auto of_argument = [&](std::size_t argument) {
    POPFIELD_EXPECTS(box[argument].lower <= box[argument].upper || box[argument].may_be_nan);
    return box[argument];
  };
  return walk_tree<Interval>(expression_.tree(), argument_of_name_, algebra::interval_of, of_argument, enclose_step);
}

double Formula::derivative(std::span<const double> point, std::span<const std::size_t> arguments) const {
  POPFIELD_EXPECTS(point.size() >= argument_count_);
  POPFIELD_EXPECTS(arguments.size() <= 3);
  if (!std::ranges::all_of(arguments, [&](std::size_t argument) { return uses(argument); })) return 0;
  const auto of_argument = [&](std::size_t argument) {
    Jet jet = algebra::jet_of(point[argument]);
    for (std::size_t direction = 0; direction < arguments.size(); ++direction) {
      if (arguments[direction] != argument) continue;
      jet.directions |= 1U << direction;
      jet.terms[1U << direction] = 1;
    }
    return jet;
  };
  const Jet result =
      walk_tree<Jet>(expression_.tree(), argument_of_name_, algebra::jet_of, of_argument, algebra::differentiate);
  if (std::isnan(result.value())) return result.value();
  return result.terms[(1U << arguments.size()) - 1] + 0.0;  // Turns -0 into 0.
}

double Formula::slope(std::span<const double> point, std::size_t argument) const {
  const double direct = derivative(point, std::array{argument});
  if (std::isfinite(direct)) return direct;

  const auto slope_above = [&](double distance) {
    const auto of_argument = [&](std::size_t index) {
      return index == argument ? Jet{{point[index] + distance, 1}, 1} : algebra::jet_of(point[index]);
    };
    const Jet result = walk_tree<Jet>(expression_.tree(), argument_of_name_, algebra::jet_of, of_argument,
                                      differentiate_unless_overflowed);
    return std::isfinite(result.value()) ? result.terms[1] : direct;
  };
  const double distance = point[argument] == 0 ? 0x1p-100 : 0x1p-44 * std::abs(point[argument]);
  return limit_of_slopes(slope_above(distance), slope_above(1024 * distance));
}

}  // namespace popfield::inline model
