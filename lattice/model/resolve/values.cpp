#include "lattice/model/resolve/values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {
namespace {

constexpr const char* where_variables_stand = "this entry cannot follow it";

bool is_among(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

/// The time and the coordinates have their names in brackets.
std::string as_typed(const std::string& variable) {
  return variable.starts_with('(') ? variable.substr(1, variable.size() - 2) : variable;
}

/// Whether it would be a coordinate or a length on a lattice of enough axes.
bool names_an_axis(const std::string& name) {
  for (int axis = 0; axis < max_dimensions; ++axis) {
    const std::string number = std::to_string(axis + 1);
    if (is_among({axis_name(axis), "L" + axis_name(axis), "x" + number, "L" + number}, name)) return true;
  }
  return false;
}

Expression parsed(const Entry& entry) {
  const std::string& text = text_of(entry);
  try {
    return Expression(text);
  } catch (const InputError& error) {
    entry.reject(error.what());
  }
}

}  // namespace

Values::Values(const Entry* parameters, Vocabulary vocabulary) : vocabulary_(std::move(vocabulary)) {
  if (parameters == nullptr) return;
  if (parameters->kind != Entry::Kind::table) parameters->reject("it must be a table: write [parameters]");
  parameters->expect_at_most(limits::parameters, "parameters");
  declared_ = parameters->keys();
  Definitions definitions;
  for (const Entry& parameter : parameters->children) definitions[parameter.key].entry = &parameter;
  std::vector<std::string> chain;
  for (const Entry& parameter : parameters->children) resolve(definitions, definitions[parameter.key], chain);
}

void Values::resolve(Definitions& definitions, Definition& definition, std::vector<std::string>& chain) {
  const Entry& parameter = *definition.entry;
  if (declares(parameter.key)) return;
  expect_name(parameter);
  if (const auto start = std::ranges::find(chain, parameter.key); start != chain.end()) {
    parameter.reject(fmt::format("the parameters form a cycle, {} -> {}; give one of them a number",
                                 fmt::join(start, chain.end(), " -> "), parameter.key));
  }
  if (parameter.kind == Entry::Kind::text && chain.size() < limits::parameter_chain) {
    chain.push_back(parameter.key);
    for (const std::string& name : std::vector(parsed(parameter).names())) {
      const auto needed = definitions.find(name);
      if (needed == definitions.end()) continue;
      resolve(definitions, needed->second, chain);
      definition.depth = std::max(definition.depth, needed->second.depth + 1);
    }
    chain.pop_back();
  }
  if (chain.size() + definition.depth > limits::parameter_chain) {
    parameter.reject(
        fmt::format("at most {} parameters may depend on one another in a chain; give one of them a number",
                    limits::parameter_chain));
  }
  define(parameter);
}

Values Values::without_levers() const {
  Values copy = *this;
  copy.refuses_levers_ = true;
  return copy;
}

void Values::define(const Entry& parameter) {
  if (parameter.kind == Entry::Kind::text) {
    // In a parameter, pi is the number even if a species has that name.
    std::vector<std::string> free_names = vocabulary_.variables;
    std::erase(free_names, "pi");
    const Expression meaning = filled_in(parameter, free_names, false);
    if (!moving_.empty()) {
      if (const Expression moving = filled_in(parameter, free_names, true); moving != meaning)
        moving_.emplace(parameter.key, moving);
    }
    if (!meaning.names().empty()) {
      abbreviations_[parameter.key] = parameter.text;
      meanings_.emplace(parameter.key, meaning);
      return;
    }
  }
  const double value = real(parameter);
  if (std::isnan(value)) reject_number(parameter, value, "a parameter must be a number");
  parameters_[parameter.key] = value;
  meanings_.emplace(parameter.key, Expression::constant(value));
  if (vocabulary_.levers.contains(parameter.key))
    moving_.insert_or_assign(parameter.key, Expression::named(parameter.key));
}

/// Null if the name is neither a parameter nor built in.
const Expression* Values::meaning_of(const Entry& entry, const std::string& name, bool levers_move) const {
  if (const auto found = moving_.find(name); found != moving_.end()) {
    if (levers_move) return &found->second;
    if (refuses_levers_)
      entry.reject(
          fmt::format("an event changes '{}', and {}; use another parameter here", name, where_variables_stand));
  }
  if (const auto found = meanings_.find(name); found != meanings_.end()) return &found->second;
  const auto found = vocabulary_.built_in.find(name);
  return found == vocabulary_.built_in.end() || is_among(vocabulary_.variables, name) ? nullptr : &found->second;
}

Expression Values::expression(const Entry& entry, const std::vector<std::string>& free_names) const {
  return filled_in(entry, free_names, is_among(free_names, time_name));
}

Expression Values::filled_in(const Entry& entry, const std::vector<std::string>& free_names, bool levers_move) const {
  const Expression written = parsed(entry);
  std::map<std::string, Expression> replacements;
  for (const std::string& name : written.names()) {
    const auto reject_as_varying = [&](const std::string& variable) {
      const std::string how = declares(name) ? fmt::format("depends on {}, which varies", as_typed(variable))
                                             : "is no parameter, and varies";
      entry.reject(fmt::format("'{}' {}; {}", name, how, where_variables_stand));
    };
    if (const Expression* meaning = meaning_of(entry, name, levers_move)) {
      for (const std::string& variable : meaning->names()) {
        if (!is_among(free_names, variable) && !vocabulary_.levers.contains(variable)) reject_as_varying(variable);
      }
      replacements.emplace(name, *meaning);
    } else if (is_among(free_names, name)) {
      continue;
    } else if (name == "pi") {
      replacements.emplace(name, Expression::constant(std::numbers::pi));
    } else if (is_among(vocabulary_.variables, name)) {
      reject_as_varying(name);
    } else if (!vocabulary_.built_in.empty() && names_an_axis(name)) {
      entry.reject(fmt::format(
          "unknown parameter '{}', and the lattice has no such axis; declare it, or see lattice.shape", name));
    } else {
      std::vector<std::string> known = declared_;
      for (const std::string& variable : free_names) known.push_back(as_typed(variable));
      entry.reject(fmt::format("unknown parameter '{}'; {}", name, suggest(name, known)));
    }
  }
  try {
    return written.substituted(replacements);
  } catch (const InputError& error) {
    entry.reject(error.what());
  }
}

WrittenExpression Values::written(const Entry& entry, const std::vector<std::string>& free_names) const {
  if (entry.kind == Entry::Kind::text) return {entry.text, expression(entry, free_names)};
  const double value = finite(entry);
  return {fmt::format("{}", value), Expression::constant(value)};
}

WrittenExpression Values::amount(const Entry& entry, const std::vector<std::string>& free_names,
                                 const std::string& what) const {
  if (entry.kind != Entry::Kind::text) {
    const double value = non_negative(entry, what);
    return {fmt::format("{}", value), Expression::constant(value)};
  }
  WrittenExpression result = written(entry, free_names);
  if (result.expression.names().empty()) result.expression = Expression::constant(non_negative(entry, what));
  return result;
}

double Values::real(const Entry& entry) const {
  if (entry.kind == Entry::Kind::integer) return static_cast<double>(entry.integer);
  if (entry.kind == Entry::Kind::real) return entry.real;
  if (entry.kind != Entry::Kind::text) entry.reject("it must be a number, or an expression in quotes");
  return expression(entry).value();
}

void Values::reject_number(const Entry& entry, double value, const std::string& complaint) {
  entry.reject(entry.kind == Entry::Kind::text ? fmt::format("that is {}, and {}", value, complaint) : complaint);
}

double Values::finite(const Entry& entry) const {
  const double value = real(entry);
  if (!std::isfinite(value)) reject_number(entry, value, "it must be finite");
  return value;
}

double Values::non_negative(const Entry& entry, const std::string& what) const {
  const double value = real(entry);
  if (!std::isfinite(value) || value < 0) reject_number(entry, value, what + " must be finite and not negative");
  return value + 0.0;  // Turns -0 into 0.
}

double Values::positive(const Entry& entry, const std::string& what) const {
  const double value = real(entry);
  if (!std::isfinite(value) || value <= 0) reject_number(entry, value, what + " must be finite and above 0");
  return value;
}

std::int64_t Values::whole(const Entry& entry, std::int64_t least, std::int64_t most) const {
  const double value = real(entry);
  std::int64_t result = entry.integer;
  bool is_whole = entry.kind == Entry::Kind::integer;
  // "0.07*N" may miss a whole number by a rounding error.
  if (!is_whole && std::abs(value) < 0x1p63 && std::abs(value - std::round(value)) <= 1e-15 * std::abs(value)) {
    result = std::llround(value);
    is_whole = true;
  }
  if (!is_whole || result < least || result > most) {
    reject_number(entry, value, fmt::format("it must be a whole number from {} to {}", least, most));
  }
  return result;
}

const std::string& text_of(const Entry& entry) {
  if (entry.kind != Entry::Kind::text) entry.reject("it must be text in quotes");
  return entry.text;
}

std::size_t choice_of(const Entry& entry, const std::vector<std::string>& choices) {
  const auto found = std::ranges::find(choices, entry.text);
  if (entry.kind != Entry::Kind::text || found == choices.end()) entry.reject(suggest(entry.text, choices));
  return found - choices.begin();
}

void expect_name(const Entry& entry) {
  if (is_name(entry.key)) return;
  throw InputError(fmt::format("{}: '{}' cannot be a name; use up to 64 letters, digits and _, starting with a letter",
                               entry.place, entry.key));
}

}  // namespace popfield::inline model
