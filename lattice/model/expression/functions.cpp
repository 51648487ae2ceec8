#include "lattice/model/expression/functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/spelling.hpp"

namespace popfield::inline model::algebra {
namespace {

using Arguments = std::span<const Node>;

Node add_plain(TreeBuilder& builder, Operation operation, Arguments arguments) {
  std::array<Node, 3> operands{arguments[0], arguments[0], arguments[0]};
  std::ranges::copy(arguments, operands.begin());
  return builder.step(operation, operands[0], operands[1], operands[2]);
}

/// From left to right.
Node add_repeated(TreeBuilder& builder, Operation operation, Arguments arguments) {
  Node result = arguments[0];
  for (const Node argument : arguments.subspan(1)) result = builder.step(operation, result, argument);
  return result;
}

Node add_average(TreeBuilder& builder, Operation sum, Arguments arguments) {
  const Node count = builder.constant(static_cast<double>(arguments.size()));
  return builder.step(Operation::divide, add_repeated(builder, sum, arguments), count);
}

/// -f(-x)
Node add_mirrored(TreeBuilder& builder, Operation operation, Arguments arguments) {
  return builder.step(Operation::negate, builder.step(operation, builder.step(Operation::negate, arguments[0])));
}

/// f(x + 1/2)
Node add_shifted(TreeBuilder& builder, Operation operation, Arguments arguments) {
  return builder.step(operation, builder.step(Operation::add, arguments[0], builder.constant(0.5)));
}

struct Function {
  std::string_view name;
  Operation operation;
  std::optional<std::size_t> arguments = 1;  ///< None: one or more.
  Node (*add)(TreeBuilder&, Operation, Arguments) = add_plain;
};

/// The usual ones come first, since a message lists only the start.
constexpr std::array functions{
    Function{"exp", Operation::exp},
    Function{"log", Operation::log},
    Function{"sqrt", Operation::sqrt},
    Function{"pow", Operation::power, 2},
    Function{"abs", Operation::abs},
    Function{"min", Operation::minimum, std::nullopt, add_repeated},
    Function{"max", Operation::maximum, std::nullopt, add_repeated},
    Function{"if", Operation::choose, 3},
    Function{"floor", Operation::floor},
    Function{"ceil", Operation::floor, 1, add_mirrored},
    Function{"round", Operation::round},
    Function{"mod", Operation::modulo, 2},
    Function{"sin", Operation::sin},
    Function{"cos", Operation::cos},
    Function{"tan", Operation::tan},
    Function{"tanh", Operation::tanh},
    Function{"log10", Operation::log10},
    Function{"log2", Operation::log2},
    Function{"sign", Operation::sign},
    Function{"sum", Operation::add, std::nullopt, add_repeated},
    Function{"avg", Operation::add, std::nullopt, add_average},
    Function{"ln", Operation::log},
    Function{"rint", Operation::floor, 1, add_shifted},
    Function{"asin", Operation::asin},
    Function{"acos", Operation::acos},
    Function{"atan", Operation::atan},
    Function{"atan2", Operation::atan2, 2},
    Function{"sinh", Operation::sinh},
    Function{"cosh", Operation::cosh},
    Function{"asinh", Operation::asinh},
    Function{"acosh", Operation::acosh},
    Function{"atanh", Operation::atanh},
};

[[noreturn]] void reject_unknown_function(const std::string& name) {
  std::vector<std::string> known;
  for (const Function& function : functions) known.emplace_back(function.name);
  throw InputError(
      fmt::format("unknown function '{0}' (a product is written {0}*(...)); {1}", name, suggest(name, known)));
}

}  // namespace

Node add_call(TreeBuilder& builder, std::string_view name, Arguments arguments) {
  const auto function = std::ranges::find(functions, name, &Function::name);
  if (function == functions.end()) reject_unknown_function(std::string(name));
  if (!function->arguments && arguments.empty()) {
    throw InputError(fmt::format("{0} takes 1 argument or more; write as in {0}(a, b)", name));
  }
  if (const std::size_t count = function->arguments.value_or(arguments.size()); count != arguments.size()) {
    constexpr std::array examples{"a", "a, b", "condition, a, b"};
    throw InputError(fmt::format("{0} takes {1} argument{2}, not {3}; write as in {0}({4})", name, count,
                                 count == 1 ? "" : "s", arguments.size(), examples.at(count - 1)));
  }
  return function->add(builder, function->operation, arguments);
}

Node add_not(TreeBuilder& builder, Node node) { return builder.step(Operation::equal, node, builder.constant(0)); }

}  // namespace popfield::inline model::algebra
