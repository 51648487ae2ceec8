#include "analysis/theory/predictions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/theory/sections.hpp"
#include "lattice/model/error.hpp"

namespace popfield::theory {
namespace {

using Json = nlohmann::ordered_json;

void validate(const TheoryOptions& options) {
  for (const double time : options.times) {
    if (!std::isfinite(time) || time < 0)
      throw InputError(fmt::format("--times holds {}; a time must be finite and at least 0", time));
  }
  for (const double omega : options.omega) {
    if (!std::isfinite(omega)) throw InputError(fmt::format("--omega holds {}; a frequency must be finite", omega));
  }
  if (options.gamma0 && !(std::isfinite(*options.gamma0) && *options.gamma0 >= 0)) {
    throw InputError(fmt::format("--gamma0 is {}; a damping must be finite and at least 0", *options.gamma0));
  }
  if (options.cutoff && !(std::isfinite(*options.cutoff) && *options.cutoff > 0)) {
    throw InputError(fmt::format("--cutoff is {}; a cutoff must be finite and above 0", *options.cutoff));
  }
}

void note_walls(const Lattice& lattice, Predictions& out) {
  if (!lattice.has(Boundary::reflecting) && !lattice.has(Boundary::absorbing)) return;
  out.notes.emplace_back(
      "The lattice has walls. The predictions are those of a periodic lattice of the same shape, and hold far from "
      "the walls.");
  if (lattice.has(Boundary::absorbing)) {
    out.warnings.emplace_back(
        "The theory leaves out the loss through absorbing walls, which lowers mean densities and moves the "
        "thresholds.");
  }
}

void drop_counter_densities(Json& value, const std::vector<std::string>& counters) {
  if (!value.is_structured()) return;
  for (const char* key : {"density", "resident_density"}) {
    if (!value.contains(key) || !value[key].is_object()) continue;
    for (const std::string& name : counters) value[key].erase(name);
  }
  for (Json& part : value) drop_counter_densities(part, counters);
}

bool all_finite(const Json& value) {
  if (value.is_structured()) return std::all_of(value.begin(), value.end(), all_finite);
  return !value.is_number() || std::isfinite(value.get<double>());
}

void drop_overflowed_sections(Predictions& out) {
  Json kept = Json::object();
  for (const auto& section : out.json.items()) {
    if (all_finite(section.value())) {
      kept[section.key()] = section.value();
    } else {
      out.notes.push_back(fmt::format(
          "No {}: its numbers overflow at these parameters, or a propensity has no finite slope.", section.key()));
    }
  }
  out.json = kept;
}

}  // namespace

Json by_species(const Model& model, const Vector& values) {
  Json object = Json::object();
  for (std::size_t a = 0; a < values.size(); ++a) object[model.species[a].name] = values[a];
  return object;
}

std::optional<std::size_t> diffusion_axis(const Lattice& lattice) {
  for (std::size_t axis = 0; axis < lattice.shape.size(); ++axis) {
    if (lattice.shape[axis] > 1) return axis;
  }
  return std::nullopt;
}

void warn_if_large(const std::string& quantity, double bare, double corrected, double limit, Predictions& out) {
  if (bare == 0 || std::abs(corrected - bare) <= limit * std::abs(bare)) return;
  out.warnings.push_back(
      fmt::format("The correction to {} is {:+.0f}% of its bare value: too large to trust at first order.", quantity,
                  100 * (corrected - bare) / std::abs(bare)));
}

std::vector<double> transient_times(const Model& model, const TheoryOptions& options) {
  if (options.times.empty() && !options.record_times.empty()) return options.record_times;
  if (!options.times.empty() || model.run.time.value_or(0) == 0) return options.times;
  std::vector<double> times(51);
  for (std::size_t index = 0; index < times.size(); ++index)
    times[index] = *model.run.time * static_cast<double>(index) / 50;
  return times;
}

}  // namespace popfield::theory

namespace popfield {
using namespace theory;

nlohmann::ordered_json predict(const Model& model, const TheoryOptions& options) {
  validate(options);
  Predictions out;
  if (!model.has_delays()) {
    const auto state = add_mean_field(model, out, options.thresholds);
    if (model.has_noisy_rates()) {
      out.warnings.emplace_back("Mean field takes each noise at its mean, and so misses what its fluctuations do.");
      out.notes.emplace_back("No one_loop and no tauber: they need rates that are constant in time.");
    } else {
      if (state) add_one_loop(model, *state, out);
      if (out.pair_state) add_one_loop(model, *out.pair_state, out);
      add_tauber(model, options, out);
    }
    add_front_speed(model, out);
    add_transient_theory(model, options, out);
    add_branching_theory(model, options, out);
  } else if (options.critical) {
    throw InputError("--critical needs a linear model without delays");
  }
  add_delay_theory(model, options, out);
  if (!options.times.empty() && out.json.contains("transient")) out.json["transient"]["times_given"] = true;
  note_walls(model.lattice, out);
  drop_counter_densities(out.json, out.counters);
  drop_overflowed_sections(out);
  out.json["notes"] = out.notes;
  if (!out.warnings.empty()) out.json["warnings"] = out.warnings;
  return out.json;
}

}  // namespace popfield
