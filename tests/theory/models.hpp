#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "analysis/theory/predictions.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield {

using Json = nlohmann::ordered_json;

struct TestSpecies {
  std::string name;
  double initial = 0;
  double hop = 0;
};

struct TestReaction {
  std::string equation;
  double rate = 0;
};

/// A model file in brief.
struct Sketch {
  std::vector<TestSpecies> species;
  std::vector<TestReaction> reactions;
  std::string lattice{};  ///< The lines of [lattice].

  Model model() const {
    std::string text = "[lattice]\n" + lattice + "\n";
    for (const TestSpecies& one : species) {
      text += fmt::format("[species.{}]\ninitial = {:.17e}\nhop = {:.17e}\n", one.name, one.initial, one.hop);
    }
    for (const TestReaction& one : reactions) {
      text += fmt::format("[[reaction]]\nequation = \"{}\"\nrate = {:.17e}\n", one.equation, one.rate);
    }
    return parse_model(text);
  }

  Json theory(const TheoryOptions& options = {}) const { return predict(model(), options); }
};

inline Sketch lotka_volterra(const std::string& lattice, double crowding = 0.02) {
  return {{{"A", 7, 0.25}, {"B", 12, 0.25}},
          {{"A -> 0", 1}, {"B -> 2 B", 1}, {"A + B -> 2 A", 0.1}, {"2 B -> B", crowding}},
          lattice};
}

inline Json reference_cases(const std::string& file) {
  return Json::parse(std::ifstream(POPFIELD_SOURCE_DIR "/tests/theory/fluctuations/" + file)).at("cases");
}

/// The number at a path such as "/one_loop/density/A"; NaN if there is none.
inline double at(const Json& json, const std::string& path) {
  const Json::json_pointer pointer(path);
  return json.contains(pointer) ? json.at(pointer).get<double>() : std::nan("");
}

inline bool has(const Json& json, const std::string& path) { return json.contains(Json::json_pointer(path)); }

inline bool says(const Json& theory, const std::string& list, const std::string& words) {
  return theory.contains(list) && theory.at(list).dump().find(words) != std::string::npos;
}

inline ::testing::Matcher<double> close_to(double expected, double relative = 1e-9) {
  return ::testing::DoubleNear(expected, relative * std::abs(expected));
}

}  // namespace popfield
