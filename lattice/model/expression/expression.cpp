#include "lattice/model/expression/expression.hpp"

#include <fmt/core.h>
#include <muParser.h>

#include <cctype>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/spelling.hpp"

namespace popfield::inline model {
namespace {

std::string name_characters() {
  std::string characters = "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  for (int byte = 0x80; byte <= 0xFF; ++byte) characters += static_cast<char>(byte);  // Any UTF-8 sequence.
  return characters;
}

/// muParser reads a lone '=' as an assignment.
bool assigns(const std::string& text) {
  for (std::size_t at = text.find('='); at != std::string::npos; at = text.find('=', at + 1)) {
    const bool follows = at > 0 && std::string_view("<>=!").find(text[at - 1]) != std::string_view::npos;
    if (!follows && text[at + 1] != '=') return true;
  }
  return false;
}

void check_expression_size(const std::string& text) {
  if (text.size() > limits::expression_bytes) {
    throw InputError(
        fmt::format("an expression has at most {} characters; make parts of it parameters", limits::expression_bytes));
  }
  int depth = 0;
  for (const char letter : text) {
    if (letter == ')') --depth;
    if (letter == '(' && ++depth > limits::expression_depth) {
      throw InputError(
          fmt::format("parentheses nest at most {} deep; make parts of it parameters", limits::expression_depth));
    }
  }
}

/// muParser takes any UTF-8 sequence for a part of a name, and mishandles control characters and quotes.
void check_expression_signs(std::string_view text) {
  while (!text.empty()) {
    text.remove_prefix(name_length(text));
    if (text.empty()) return;
    const auto byte = static_cast<unsigned char>(text[0]);
    if (byte >= 0x80) {
      throw InputError(fmt::format("the sign {} has no clear meaning here; write as in 0.5*x^2, with straight quotes",
                                   text.substr(0, byte == 0xC2 ? 2 : 3)));
    }
    if (byte == '"' || (std::isprint(byte) == 0 && std::isspace(byte) == 0)) {
      throw InputError("a quote or a control character stands inside the expression; remove it");
    }
    text.remove_prefix(1);
  }
}

}  // namespace

struct Expression::Parsed {
  mu::Parser parser;
  std::vector<std::string> names;
  std::vector<double> values;
};

Expression::Expression(const std::string& text) : parsed_(std::make_unique<Parsed>()) {
  check_expression_size(text);
  check_expression_signs(text);
  if (text.find("**") != std::string::npos) throw InputError("write a power with ^, as in x^2");
  if (assigns(text)) throw InputError("'=' has no meaning here; write == to compare");
  mu::Parser& parser = parsed_->parser;
  try {
    parser.DefineNameChars(name_characters().c_str());
    parser.ClearConst();
    parser.SetExpr(text);
    for (const auto& used : parser.GetUsedVar()) parsed_->names.push_back(used.first);
    parsed_->values.assign(parsed_->names.size(), 1);
    for (std::size_t index = 0; index < parsed_->names.size(); ++index) {
      parser.DefineVar(parsed_->names[index], &parsed_->values[index]);
    }
    parser.Eval();
  } catch (const mu::ParserError& error) {
    throw InputError(fmt::format("cannot read it ({}); write numbers, names, + - * / ^ and functions such as exp(x)",
                                 error.GetMsg()));
  }
  if (parser.GetNumResults() != 1) throw InputError("a comma stands outside a function; write decimals with a point");
}

Expression::~Expression() = default;
Expression::Expression(Expression&&) noexcept = default;
Expression& Expression::operator=(Expression&&) noexcept = default;

const std::vector<std::string>& Expression::names() const { return parsed_->names; }

double& Expression::variable(std::size_t index) { return parsed_->values[index]; }

double Expression::evaluate() const { return parsed_->parser.Eval(); }

}  // namespace popfield::inline model
