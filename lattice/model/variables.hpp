#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

// What expressions call the time and a site's coordinates once they are resolved. No file can declare these names.
inline constexpr const char* time_name = "(t)";
std::string coordinate_name(int axis);

/// As a file would write it: x, y, z, x4, ...
std::string axis_name(int axis);

/// What an expression names.
struct Dependence {
  bool on_counts = false;
  bool on_noise = false;
  bool on_site = false;  ///< Through a field or a coordinate.
  bool on_levers = false;
  bool on_time = false;

  bool operator==(const Dependence&) const = default;
};

/// All that can vary in a model, as the arguments of a Formula: species, noises, fields, levers, the time, and the
/// coordinates.
class Variables {
 public:
  explicit Variables(const Model& model);

  const std::vector<std::string>& names() const { return names_; }
  std::size_t size() const { return names_.size(); }

  std::size_t noise(std::size_t index) const { return first_noise_ + index; }
  std::size_t field(std::size_t index) const { return first_field_ + index; }
  std::size_t lever(std::size_t index) const { return first_lever_ + index; }
  std::size_t time() const { return time_; }
  std::size_t coordinate(int axis) const { return time_ + 1 + axis; }

  Dependence dependence_of(const Expression& expression) const;

 private:
  std::vector<std::string> names_;
  std::size_t first_noise_, first_field_, first_lever_, time_;
};

/// By lever, at the start.
std::vector<double> first_lever_values(const Model& model);

}  // namespace popfield::inline model
