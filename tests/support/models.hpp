#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "lattice/model/model_file.hpp"

namespace popfield::testing {

/// A [[reaction]] table; `more` is further lines of it.
inline std::string reaction(const std::string& equation, double rate, const std::string& more = "") {
  return fmt::format("[[reaction]]\nequation = \"{}\"\nrate = {}\n{}\n", equation, rate, more);
}

inline std::string species(const std::string& name, double hop, const std::string& initial = "0") {
  return fmt::format("[species.{}]\nhop = {}\ninitial = {}\n", name, hop, initial);
}

inline std::string lattice(const std::string& shape, const std::string& boundary = "periodic",
                           const std::string& more = "") {
  return fmt::format("[lattice]\nshape = {}\nboundary = \"{}\"\n{}\n", shape, boundary, more);
}

inline std::string propensity(const std::string& equation, const std::string& formula) {
  return fmt::format("[[reaction]]\nequation = \"{}\"\npropensity = \"{}\"\n", equation, formula);
}

/// A [[reaction]] whose rate is an expression.
inline std::string formula_rate(const std::string& equation, const std::string& rate, const std::string& more = "") {
  return fmt::format("[[reaction]]\nequation = \"{}\"\nrate = \"{}\"\n{}\n", equation, rate, more);
}

inline std::string delay(const std::string& equation, const std::string& keys) {
  return fmt::format("[[reaction]]\nequation = \"{}\"\ndelay = {{ {} }}\n", equation, keys);
}

/// Both kinds of noise, in the birth and death of A.
inline constexpr const char* noisy_birth_and_death = R"toml(
[noise.y]
process = "ornstein-uhlenbeck"
relaxation = 2
diffusion = 1
[noise.z]
process = "telegraph"
values = [0, 1]
rates = [2, 3]
[[reaction]]
equation = "A -> 0"
rate = "0.5 + 0.3*y"
[[reaction]]
equation = "A -> 2 A"
rate = "z/(1 + y^2)"
)toml";

inline std::string kernel_range(const std::string& kernel, double width) {
  return fmt::format("range = {{ kernel = \"{}\", width = {} }}", kernel, width);
}

inline constexpr const char* neighbour_range = "range = \"neighbour\"";

/// With a fixed seed.
inline Model exact_model(const std::string& text) { return parse_model(text + "[run]\nseed = 1\n"); }

/// With a fixed seed.
inline Model split_model(const std::string& text, double step) {
  return parse_model(text + fmt::format("[run]\nmethod = \"split\"\nstep = {}\nseed = 1\n", step));
}

/// With a fixed seed.
inline Model leap_model(const std::string& text, double step) {
  return parse_model(text + fmt::format("[run]\nmethod = \"leap\"\nstep = {}\nseed = 1\n", step));
}

}  // namespace popfield::testing
