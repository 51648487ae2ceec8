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
};

/// Reads "A + B -> 2 A". Faults throw InputError with no place: the caller adds it.
Equation parse_equation(const std::string& text);

}  // namespace popfield::inline model
