#include "lattice/model/expression.hpp"

#include <fmt/core.h>
#include <muParser.h>

#include "lattice/model/error.hpp"

namespace popfield {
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

}  // namespace

struct Expression::Parsed {
  mu::Parser parser;
  std::vector<std::string> names;
  std::vector<double> values;
};

Expression::Expression(const std::string& text) : parsed_(std::make_unique<Parsed>()) {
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

}  // namespace popfield
