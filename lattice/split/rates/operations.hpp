#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "lattice/model/expression/expression.hpp"
#include "lattice/model/expression/operation.hpp"

// Taking expressions apart, and putting them together.
namespace popfield::split {

/// One operation inside an expression.
struct AppliedOperation {
  algebra::Operation operation;
  Expression result, first, second;
};

std::vector<AppliedOperation> find_operations(const Expression& expression,
                                              std::initializer_list<algebra::Operation> wanted);

/// `pattern` with the parts in place of the names a, b, c, ...
Expression compose(const std::string& pattern, const std::vector<Expression>& parts);

}  // namespace popfield::split
