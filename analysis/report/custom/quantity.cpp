#include "analysis/report/custom/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numbers>

#include "analysis/report/base/json_paths.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/expression/expression.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/resolve/values.hpp"

namespace popfield::report {
namespace {

/// Of the names joined by dots at the start of `text`.
std::size_t dotted_length(std::string_view text) {
  std::size_t length = name_length(text);
  while (length > 0 && length < text.size() && text[length] == '.' && name_length(text.substr(length + 1)) > 0)
    length += 1 + name_length(text.substr(length + 1));
  return length;
}

std::vector<std::string> keys_of_path(const std::string& path) {
  if (path.find('.') == std::string::npos) return {"parameters", path};
  std::vector<std::string> keys(1);
  for (const char letter : path) {
    if (letter == '.') {
      keys.emplace_back();
    } else {
      keys.back() += letter;
    }
  }
  return keys;
}

/// Empty unless it is a number or a list of them. True counts as 1 and false as 0.
std::vector<double> numbers_in(const Json& json) {
  if (json.is_boolean()) return {json.get<bool>() ? 1.0 : 0.0};
  if (json.is_number()) return {json.get<double>()};
  std::vector<double> numbers;
  if (!json.is_array()) return numbers;
  for (const Json& item : json) {
    if (item.is_structured() || item.is_string()) return {};
    numbers.push_back(item.is_number() ? item.get<double>() : NAN);
  }
  return numbers;
}

std::string keys_near(const std::string& key, const Json& parent) {
  if (!parent.is_object()) return "it has no parts";
  std::vector<std::string> known;
  for (const auto& item : parent.items()) known.push_back(item.key());
  return suggest(key, known);
}

QuantityValues values_at_path(const Json& source, const std::string& path) {
  std::vector<std::string> keys = keys_of_path(path);
  const Json* found = &source;
  const Json* errors = nullptr;  // Laid out as `found` is.
  for (std::size_t i = 0; i < keys.size(); ++i) {
    std::string key = keys[i];
    if (!found->contains(key) && i + 1 < keys.size() && found->contains(key + ',' + keys[i + 1])) {
      ++i;  // A pair of species, such as "A,B", is typed with a dot.
      key += ',' + keys[i];
    }
    if (!found->contains(key)) return {{}, {}, fmt::format("{} ({})", path, keys_near(key, *found))};
    if (key == "value" || key == "mean" || key == "power" || key == "probability" || key == "cross") {
      errors = &member(*found, {key == "cross" ? "cross_error" : "error"});
    } else if (errors != nullptr) {
      errors = &member(*errors, {key});
    }
    found = &found->at(key);
  }
  if (found->contains("value")) {
    errors = &member(*found, {"error"});
    found = &found->at("value");
  }
  QuantityValues values{numbers_in(*found), errors != nullptr ? numbers_in(*errors) : std::vector<double>(), {}};
  if (values.value.empty()) return {{}, {}, fmt::format("{} as numbers ({})", path, keys_near("", *found))};
  if (found->is_array() && path.starts_with("theory.transient."))  // Such a curve may end early.
    values.value.resize(member(source, {"theory", "transient", "time"}).size(), NAN);
  values.error.resize(values.value.size(), 0);
  return values;
}

}  // namespace

std::size_t common_length(const std::vector<const QuantityValues*>& all, const Entry& entry) {
  std::size_t length = 1;
  for (const QuantityValues* values : all) {
    const std::size_t size = values->value.size();
    if (size != 1 && length != 1 && size != length) {
      entry.reject(
          fmt::format("it pairs lists of {} and {} numbers; take x from the same part of the JSON", length, size));
    }
    length = std::max(length, size);
  }
  return length;
}

Quantity::Quantity(Entry entry) : entry_(std::move(entry)) {
  const bool is_number = entry_.kind == Entry::Kind::integer || entry_.kind == Entry::Kind::real;
  const std::string typed = is_number ? entry_.spelled() : text_of(entry_);
  for (std::string_view rest = typed; !rest.empty();) {
    const std::size_t length = std::max<std::size_t>(dotted_length(rest), 1);
    const std::string word(rest.substr(0, length));
    rest.remove_prefix(length);
    const bool is_function = rest.starts_with('(');
    const bool ends_number = text_.ends_with('.');  // As "e3" does in 1.e3.
    if (name_length(word) == 0 || std::isdigit(static_cast<unsigned char>(word[0])) != 0 || is_function ||
        ends_number) {
      text_ += word;
      continue;
    }
    const std::vector<std::string> tops{"measured", "theory", "run", "fit", "parameters"};
    if (const std::string top = keys_of_path(word).front(); std::ranges::count(tops, top) == 0)
      entry_.reject(fmt::format("no path starts with '{}'; {}", top, suggest(top, tops)));
    auto known = std::ranges::find(paths_, word);
    if (known == paths_.end()) known = paths_.insert(known, word);
    text_ += fmt::format("v{}", known - paths_.begin());
  }
  try {
    const Expression checked(text_);
  } catch (const InputError& error) {
    entry_.reject(error.what());
  }
}

bool Quantity::names(const std::string& part) const {
  return std::ranges::any_of(paths_, [&](const std::string& path) { return path.find(part) != std::string::npos; });
}

QuantityValues Quantity::evaluate(const Json& source, const QuantityValues* x) const {
  const Expression expression(text_);
  std::vector<QuantityValues> inputs;
  for (const std::string& name : expression.names()) {
    const std::string& path = paths_.at(std::stoul(name.substr(1)));
    QuantityValues input = path == "x" && x != nullptr ? *x : values_at_path(source, path);
    if (input.value.empty() && path == "pi") input = {{std::numbers::pi}, {0}, {}};
    if (input.value.empty()) return input;
    inputs.push_back(std::move(input));
  }
  std::vector<const QuantityValues*> all;
  for (const QuantityValues& input : inputs) all.push_back(&input);
  const Formula formula(expression, expression.names());
  std::vector<double> arguments(inputs.size());
  QuantityValues result;
  for (std::size_t point = 0, length = common_length(all, entry_); point < length; ++point) {
    for (std::size_t i = 0; i < inputs.size(); ++i) arguments[i] = inputs[i].value_at(point);
    const double value = formula(arguments);
    double variance = 0;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      constexpr double nudge = 1e-4;  // Of the error.
      if (inputs[i].error_at(point) == 0) continue;
      arguments[i] += nudge * inputs[i].error_at(point);
      variance += std::pow((formula(arguments) - value) / nudge, 2);
      arguments[i] = inputs[i].value_at(point);
    }
    result.value.push_back(value);
    result.error.push_back(std::sqrt(variance));
  }
  return result;
}

}  // namespace popfield::report
