#include "lattice/model/expression/tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <locale>
#include <sstream>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/spelling.hpp"

namespace popfield::inline model::algebra {
namespace {

void check_size(std::string_view text) {
  if (text.size() > limits::expression_bytes) {
    throw InputError(
        fmt::format("an expression has at most {} characters; make parts of it parameters", limits::expression_bytes));
  }
  int depth = 0;
  for (const char letter : text) {
    if (letter == ')') --depth;
    if (letter == '(') ++depth;
    if (depth > limits::expression_depth) {
      throw InputError(
          fmt::format("parentheses nest at most {} deep; make parts of it parameters", limits::expression_depth));
    }
  }
}

std::size_t end_of_digits(std::string_view text, std::size_t start) {
  return std::min(text.find_first_not_of("0123456789", start), text.size());
}

/// The length of a number such as 2, 2., .5 or 1e-3 at the start of `text`; 0 if none stands there.
std::size_t number_length(std::string_view text) {
  std::size_t length = end_of_digits(text, 0);
  if (text.substr(length).starts_with('.')) length = end_of_digits(text, length + 1);
  if (length == 0 || text.substr(0, length) == ".") return 0;
  if (text.find_first_of("eE", length) != length) return length;
  std::size_t exponent = length + 1;
  if (text.find_first_of("+-", exponent) == exponent) ++exponent;
  const std::size_t end = end_of_digits(text, exponent);
  return end > exponent ? end : length;
}

/// A stream, unlike from_chars, reads a number that is too small as 0.
double number_value(std::string_view text) {
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  double value = 0;
  stream >> value;
  if (stream.fail()) throw InputError(fmt::format("the number {} is too large; keep it below 1e308", text));
  return value;
}

std::size_t sign_length(std::string_view text) {
  if (text.starts_with("**")) throw InputError("write a power with ^, as in x^2");
  for (const std::string_view pair : {"<=", ">=", "==", "!=", "&&", "||"}) {
    if (text.starts_with(pair)) return pair.size();
  }
  if (std::string_view("+-*/^<>?:(),").find(text[0]) != std::string_view::npos) return 1;
  if (text[0] == '=') throw InputError("'=' has no meaning here; write == to compare");
  if (text[0] == '%') throw InputError("'%' has no meaning here; write a remainder as mod(a, b), and 5% as 0.05");
  const auto byte = static_cast<unsigned char>(text[0]);
  if (byte >= 0x80) {
    throw InputError(fmt::format("the sign {} has no clear meaning here; write as in 0.5*x^2, with straight quotes",
                                 text.substr(0, byte == 0xC2 ? 2 : 3)));
  }
  if (byte == '"' || std::isprint(byte) == 0) {
    throw InputError("a quote or a control character stands inside the expression; remove it");
  }
  reject_syntax(fmt::format("'{}' has no meaning here", text[0]));
}

Token first_token(std::string_view text) {
  if (const std::size_t length = number_length(text); length > 0) {
    return {Token::Kind::number, text.substr(0, length), number_value(text.substr(0, length))};
  }
  if (const std::size_t length = name_length(text); length > 0) return {Token::Kind::name, text.substr(0, length)};
  return {Token::Kind::sign, text.substr(0, sign_length(text))};
}

}  // namespace

std::vector<Token> tokens_of(std::string_view text) {
  check_size(text);
  constexpr std::string_view blanks = " \t\n\v\f\r";
  std::vector<Token> tokens;
  std::size_t start = text.find_first_not_of(blanks);
  while (start != std::string_view::npos) {
    tokens.push_back(first_token(text.substr(start)));
    start = text.find_first_not_of(blanks, start + tokens.back().text.size());
  }
  tokens.push_back({Token::Kind::end, {}});
  return tokens;
}

void reject_syntax(const std::string& cause) {
  throw InputError(
      fmt::format("cannot read it ({}); write numbers, names, + - * / ^ and functions such as exp(x)", cause));
}

}  // namespace popfield::inline model::algebra
