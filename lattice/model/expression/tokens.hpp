#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace popfield::inline model::algebra {

struct Token {
  enum class Kind { number, name, sign, end };

  Kind kind;
  std::string_view text;
  double value = 0;  ///< Of a number.
};

/// The tokens point into `text`, and the last is of the kind `end`. Throws InputError at a sign that no expression
/// holds, and beyond the limits of length and nesting.
std::vector<Token> tokens_of(std::string_view text);

/// Throws the InputError for text that breaks the grammar.
[[noreturn]] void reject_syntax(const std::string& cause);

}  // namespace popfield::inline model::algebra
