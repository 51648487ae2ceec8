#include "lattice/model/file/equation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <string_view>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/model/file/typing.hpp"

namespace popfield::inline model {
namespace {

constexpr int largest_coefficient = 1'000'000;

Term parse_term(std::string_view text) {
  if (text.empty()) throw InputError("a term is missing; write 0 for nothing");
  if (text == "0" || text == "∅" || text == "⌀") return {};
  Term term{.count = 1, .name = {}};
  std::string_view rest = text;
  if (const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size()); digits > 0) {
    const auto status = std::from_chars(text.data(), text.data() + digits, term.count).ec;
    if (status != std::errc() || term.count < 1 || term.count > largest_coefficient) {
      throw InputError(fmt::format("the coefficient in '{}' must be from 1 to {}", text, largest_coefficient));
    }
    rest = trimmed(text.substr(digits));
    if (rest.starts_with('*')) rest = trimmed(rest.substr(1));
  }
  term.name = rest;
  if (!is_name(term.name)) {
    throw InputError(fmt::format("cannot read '{}'; a term is 0, a species, or a whole number and a species", text));
  }
  return term;
}

std::vector<Term> parse_side(std::string_view text) {
  std::vector<Term> terms;
  while (true) {
    const std::size_t plus = text.find('+');
    terms.push_back(parse_term(trimmed(text.substr(0, plus))));
    if (plus == std::string_view::npos) return terms;
    text.remove_prefix(plus + 1);
  }
}

/// The shaft may have any length: "->", "-->", "=>", "<=>".
bool is_arrow(std::string_view text) {
  if (text.starts_with('<')) text.remove_prefix(1);
  if (!text.ends_with('>')) return false;
  text.remove_suffix(1);
  return !text.empty() && text.find_first_not_of("-=") == std::string_view::npos;
}

std::string spelled_terms(const std::vector<Term>& terms) {
  std::string side;
  for (const Term& term : terms) {
    if (!side.empty()) side += " + ";
    if (term.count != 1) side += std::to_string(term.count);
    if (term.count > 1) side += " ";
    side += term.name;
  }
  return side;
}

}  // namespace

Equation parse_equation(const std::string& text) {
  if (text.size() > limits::expression_bytes) {
    throw InputError(fmt::format("an equation has at most {} characters; shorten it", limits::expression_bytes));
  }
  const std::string_view whole = text;
  const std::size_t first = std::min(whole.find_first_of("<-=>"), whole.size());
  const std::size_t end = std::min(whole.find_first_not_of("<-=>", first), whole.size());
  const std::string_view arrow = whole.substr(first, end - first);
  if (arrow.starts_with('<') && !arrow.ends_with('>')) {
    throw InputError("a reaction runs from left to right; swap its sides, or write <-> for both directions");
  }
  if (!is_arrow(arrow) || whole.find_first_of("<>", end) != std::string_view::npos) {
    throw InputError(R"(an equation has exactly one arrow, as in "A + B -> 2 A" or "A + B <-> C")");
  }
  return {parse_side(whole.substr(0, first)), parse_side(whole.substr(end)), arrow.starts_with('<')};
}

std::string spelled_one_way(const std::vector<Term>& left, const std::vector<Term>& right) {
  return spelled_terms(left) + " -> " + spelled_terms(right);
}

}  // namespace popfield::inline model
