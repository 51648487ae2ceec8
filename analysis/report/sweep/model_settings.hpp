#pragma once

#include <map>
#include <optional>
#include <string>

#include "lattice/model/model.hpp"

namespace popfield::report {

/// One value of a model file.
struct Setting {
  std::string spelled;  ///< Equal numbers are spelled alike.
  std::optional<double> number;
};

/// By path, as in "parameters.lambda" or "lattice.shape.1".
using Settings = std::map<std::string, Setting>;

Settings settings_of(const Model& model);

/// "not given" if it is absent.
std::string spelled_setting(const Settings& settings, const std::string& path);

/// As --set takes it: a parameter needs no prefix.
std::string short_setting_name(const std::string& path);

}  // namespace popfield::report
