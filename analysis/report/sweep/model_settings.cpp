#include "analysis/report/sweep/model_settings.hpp"

#include <fmt/format.h>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/file/model_spec.hpp"

namespace popfield::report {
namespace {

void collect_settings(const Entry& entry, Settings& settings) {
  if (entry.kind == Entry::Kind::table || entry.kind == Entry::Kind::list) {
    for (const Entry& child : entry.children) collect_settings(child, settings);
  } else if (entry.kind == Entry::Kind::integer) {
    settings[entry.path] = {std::to_string(entry.integer), static_cast<double>(entry.integer)};
  } else if (entry.kind == Entry::Kind::real) {
    settings[entry.path] = {fmt::format("{}", entry.real), entry.real};
  } else {
    settings[entry.path] = {entry.spelled(), {}};
  }
}

}  // namespace

Settings settings_of(const Model& model) {
  POPFIELD_EXPECTS(model.spec != nullptr);
  Settings settings;
  collect_settings(model.spec->document, settings);
  for (const auto& [name, value] : model.parameters) settings["parameters." + name].number = value;
  return settings;
}

std::string spelled_setting(const Settings& settings, const std::string& path) {
  const auto found = settings.find(path);
  return found == settings.end() ? "not given" : found->second.spelled;
}

std::string short_setting_name(const std::string& path) {
  return path.starts_with("parameters.") ? path.substr(path.find('.') + 1) : path;
}

}  // namespace popfield::report
