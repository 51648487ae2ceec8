#include "lattice/model/resolve/values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/spelling.hpp"

namespace popfield::inline model {
namespace {

constexpr const char* where_variables_stand = "only a propensity may name a species, and only a rate a noise";

Expression parsed(const Entry& entry) {
  const std::string& text = text_of(entry);
  try {
    return Expression(text);
  } catch (const InputError& error) {
    entry.reject(error.what());
  }
}

}  // namespace

Values::Values(const Entry* parameters, std::vector<std::string> variables) : variables_(std::move(variables)) {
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

void Values::define(const Entry& parameter) {
  if (parameter.kind == Entry::Kind::text) {
    // In a parameter, pi is the number even if a species has that name.
    std::vector<std::string> free_names = variables_;
    std::erase(free_names, "pi");
    const Expression meaning = expression(parameter, free_names);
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
}

Expression Values::expression(const Entry& entry, const std::vector<std::string>& free_names) const {
  const auto is_among = [](const std::vector<std::string>& names, const std::string& name) {
    return std::ranges::find(names, name) != names.end();
  };
  const Expression written = parsed(entry);
  std::map<std::string, Expression> replacements;
  for (const std::string& name : written.names()) {
    if (const auto found = meanings_.find(name); found != meanings_.end()) {
      for (const std::string& variable : found->second.names()) {
        if (is_among(free_names, variable)) continue;
        entry.reject(fmt::format("'{}' depends on {}, which varies; {}", name, variable, where_variables_stand));
      }
      replacements.insert(*found);
    } else if (is_among(free_names, name)) {
      continue;
    } else if (name == "pi") {
      replacements.emplace(name, Expression::constant(std::numbers::pi));
    } else if (is_among(variables_, name)) {
      entry.reject(fmt::format("'{}' is no parameter, and varies; {}", name, where_variables_stand));
    } else {
      std::vector<std::string> known = declared_;
      known.insert(known.end(), free_names.begin(), free_names.end());
      entry.reject(fmt::format("unknown parameter '{}'; {}", name, suggest(name, known)));
    }
  }
  try {
    return written.substituted(replacements);
  } catch (const InputError& error) {
    entry.reject(error.what());
  }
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
