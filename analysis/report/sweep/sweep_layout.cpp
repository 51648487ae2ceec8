#include "analysis/report/sweep/sweep_layout.hpp"

#include <algorithm>
#include <set>

#include "analysis/report/sweep/model_settings.hpp"

namespace popfield::report {
namespace {

std::size_t distinct_combinations(const std::vector<Settings>& runs, const std::vector<std::string>& paths) {
  std::set<std::vector<std::string>> seen;
  for (const Settings& run : runs) {
    std::vector<std::string> values;
    values.reserve(paths.size());
    for (const std::string& path : paths) values.push_back(spelled_setting(run, path));
    seen.insert(values);
  }
  return seen.size();
}

/// Those with most values come first, but [run] last, since a step that was chosen follows the other settings.
std::vector<std::string> differing_settings(const std::vector<Settings>& runs) {
  std::set<std::string> all;
  for (const Settings& run : runs) {
    for (const auto& setting : run) all.insert(setting.first);
  }
  std::vector<std::string> paths;
  for (const std::string& path : all) {
    const bool incidental =
        path == "title" || path == "run.seed" || path == "run.replicas" || path.starts_with("record.");
    if (!incidental && distinct_combinations(runs, {path}) > 1) paths.push_back(path);
  }
  std::ranges::stable_sort(paths, {}, [&](const std::string& path) {
    return std::tuple(path.starts_with("run."), runs.size() - distinct_combinations(runs, {path}),
                      !path.starts_with("parameters."));
  });
  return paths;
}

}  // namespace

std::optional<SweepLayout> lay_out_sweep(const std::vector<Model>& models) {
  std::vector<Settings> runs;
  for (const Model& model : models) {
    if (model.species_names() != models.front().species_names()) return std::nullopt;
    runs.push_back(settings_of(model));
  }
  std::vector<std::string> paths = differing_settings(runs);
  const auto axis = std::ranges::find_if(paths, [&](const std::string& path) {
    return std::ranges::all_of(runs, [&](const Settings& run) { return run.contains(path) && run.at(path).number; });
  });
  if (axis == paths.end()) return std::nullopt;
  SweepLayout layout;
  layout.axis = *axis;
  paths.erase(axis);

  // A setting starts families only if those before it do not determine it.
  std::vector<std::string> independent{layout.axis};
  for (const std::string& path : paths) {
    const std::size_t before = distinct_combinations(runs, independent);
    independent.push_back(path);
    if (distinct_combinations(runs, independent) > before) continue;
    independent.pop_back();
    std::vector<std::string> family(independent.begin() + 1, independent.end());
    const std::size_t families = distinct_combinations(runs, family);
    family.push_back(path);
    if (distinct_combinations(runs, family) > families) layout.companions.push_back(path);
  }

  for (std::size_t run = 0; run < runs.size(); ++run) {
    layout.x.push_back(*runs[run].at(layout.axis).number);
    std::string label;
    for (std::size_t i = 1; i < independent.size(); ++i) {
      label +=
          (i > 1 ? ", " : "") + short_setting_name(independent[i]) + " = " + spelled_setting(runs[run], independent[i]);
    }
    auto family = std::ranges::find(layout.families, label, &SweepFamily::label);
    if (family == layout.families.end()) family = layout.families.insert(family, {label, {}});
    family->runs.push_back(run);
  }
  for (SweepFamily& family : layout.families)
    std::ranges::stable_sort(family.runs, {}, [&](std::size_t run) { return layout.x[run]; });
  return layout;
}

}  // namespace popfield::report
