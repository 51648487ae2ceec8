#pragma once

#include <string>
#include <vector>

namespace popfield::inline model {

/// "2 B" in an equation. The term "0" has an empty name.
struct Term {
  int count = 0;
  std::string name;
};

struct Equation {
  std::vector<Term> left;
  std::vector<Term> right;
  bool is_reversible = false;
};

/// Reads "A + B -> 2 A" or "A + B <-> C". Faults throw InputError with no place: the caller adds it.
Equation parse_equation(const std::string& text);

/// The equation from `left` to `right`, with the terms in their order.
std::string spelled_one_way(const std::vector<Term>& left, const std::vector<Term>& right);

}  // namespace popfield::inline model
