#include "analysis/theory/sections.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {
namespace {

bool json_is_finite(const Json& value) {
  if (value.is_structured()) return std::all_of(value.begin(), value.end(), json_is_finite);
  return !value.is_number() || std::isfinite(value.get<double>());
}

void drop_overflowed_sections(Sections& out) {
  Json kept = Json::object();
  for (const auto& section : out.json.items()) {
    if (json_is_finite(section.value())) {
      kept[section.key()] = section.value();
    } else {
      out.notes.push_back(fmt::format(
          "No {}: its numbers overflow at these parameters, or a propensity has no finite slope.", section.key()));
    }
  }
  out.json = kept;
}

}  // namespace

Json by_species(const Model& model, const Vector& values) { return by_species(model.species_names(), values); }

std::vector<double> transient_times(const Model& model, const TheoryOptions& options) {
  if (options.times.empty() && !options.record_times.empty()) return options.record_times;
  if (!options.times.empty() || model.run.time.value_or(0) == 0) return options.times;
  std::vector<double> times(51);
  for (std::size_t index = 0; index < times.size(); ++index)
    times[index] = *model.run.time * static_cast<double>(index) / 50;
  return times;
}

Sections sections_from(const Model& model, const Support& counters, const std::optional<MeanField>& mean_field) {
  Sections out;
  out.counters = entries_in(counters, model.species_names());
  if (mean_field) out.json["mean_field"] = to_json(*mean_field, model.species_names());
  return out;
}

void add_bridged_sections(const Model& model, const TheoryOptions& options, Predictions& all) {
  Sections out = sections_from(model, all.counters, all.mean_field);
  static_cast<Remarks&>(out) = all.remarks;
  if (all.tauber) out.json["tauber"] = to_json(*all.tauber, all.species);
  if (!model.has_delays()) {
    add_front_speed(model, out);
    add_transient_theory(model, options, out);
    add_branching_theory(model, options, out);
  }
  add_delay_theory(model, options, out);
  if (!options.times.empty() && out.json.contains("transient")) out.json["transient"]["times_given"] = true;
  if (all.mean_field && out.json.contains("front"))
    all.mean_field->front_speed = out.json["front"]["linear_spreading"].get<double>();
  if (all.mean_field) out.json.erase("mean_field");
  out.json.erase("tauber");
  drop_overflowed_sections(out);
  all.remarks = out;
  all.bridge = out.json.dump();
}

}  // namespace popfield::theory
