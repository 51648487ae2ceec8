#pragma once

#include <span>
#include <string_view>

#include "lattice/model/expression/tree.hpp"

namespace popfield::inline model::algebra {

/// Adds a call of one of the language's functions. Throws InputError for an unknown name or a wrong count of arguments.
Node add_call(TreeBuilder& builder, std::string_view name, std::span<const Node> arguments);

/// 1 where `node` is 0, and 0 elsewhere.
Node add_not(TreeBuilder& builder, Node node);

}  // namespace popfield::inline model::algebra
