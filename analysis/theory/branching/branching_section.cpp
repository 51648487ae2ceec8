#include <fmt/format.h>

#include <cmath>

#include "analysis/theory/branching/critical_value.hpp"
#include "analysis/theory/branching/noise_states.hpp"
#include "analysis/theory/sections.hpp"
#include "lattice/model/error.hpp"

namespace popfield::theory {
namespace {

constexpr const char* unconverged_noise =
    "the expansion in the noises did not converge. They are too strong or too many, or a rate is not smooth in them";

std::vector<std::pair<std::string, GrowthRateOf>> growth_rate_kinds() {
  return {{"mean_field", &LinearModel::mean_field_growth_rate},
          {"fast_switching", &LinearModel::fast_switching_growth_rate},
          {"exact", &LinearModel::exact_growth_rate}};
}

void add_exact_mean(const Model& model, LinearModel& linear, const Vector& times, Sections& out) {
  const auto means = linear.exact_mean(times);
  if (!means) {
    out.notes.push_back(fmt::format("No exact mean: {}.", unconverged_noise));
    return;
  }
  nlohmann::ordered_json exact;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    Vector curve;
    for (const Vector& mean : *means) {
      if (!std::isfinite(mean[a])) {
        out.notes.emplace_back("No exact mean: it overflows. Ask for earlier times.");
        return;
      }
      curve.push_back(mean[a]);
    }
    exact[model.species[a].name] = curve;
  }
  if (!out.json["transient"].contains("time")) out.json["transient"]["time"] = times;
  out.json["transient"]["exact"] = std::move(exact);
}

void add_growth_rates(const Model& model, LinearModel& linear, const TheoryOptions& options, Sections& out) {
  if (options.critical) out.json["critical"]["parameter"] = *options.critical;
  for (const auto& [key, growth_rate] : growth_rate_kinds()) {
    const std::optional<double> rate = growth_rate(linear);
    if (!rate) {
      if (key == "exact") out.notes.push_back(fmt::format("No exact growth rate: {}.", unconverged_noise));
      continue;
    }
    out.json["growth_rate"][key] = *rate;
    if (!options.critical) continue;
    if (const auto value = critical_value(model, *options.critical, growth_rate)) {
      out.json["critical"][key] = *value;
    } else {
      out.notes.push_back(
          fmt::format("No critical.{}: no valid value of {} was found at which that growth rate changes sign.", key,
                      *options.critical));
    }
  }
  if (linear.has_source()) {
    out.notes.emplace_back(
        "The growth rate leaves out reactions of order 0. Where it is negative, it is the rate at which the mean "
        "settles.");
  }
}

void warn_of_negative_rates(const Model& model, Sections& out) {
  constexpr const char* consequence = "A run counts it as 0 then, and the exact mean and growth rate do not.";
  for (const Reaction& reaction : model.reactions) {
    if (reaction.noisy_rate.empty()) continue;
    const double share = negative_share(model, reaction);
    if (share > 1e-6) {
      (share > 1e-3 ? out.warnings : out.notes)
          .push_back(fmt::format("The rate of '{}' is negative {:.2g}% of the time. {}", reaction.equation, 100 * share,
                                 consequence));
    }
    if (share <= 1e-3 && starts_negative(model, reaction)) {
      out.warnings.push_back(
          fmt::format("The rate of '{}' is negative at the start. {}", reaction.equation, consequence));
    }
  }
}

}  // namespace

void add_branching_theory(const Model& model, const TheoryOptions& options, Sections& out) {
  if (options.critical && !model.parameters.contains(*options.critical)) {
    std::string names;
    for (const auto& parameter : model.parameters) names += (names.empty() ? "" : ", ") + parameter.first;
    throw InputError(fmt::format("--critical is '{}'; name an entry of [parameters]: {}", *options.critical,
                                 names.empty() ? "there is none yet" : names));
  }
  if (const auto reason = why_not_linear(model)) {
    if (options.critical) {
      throw InputError(
          fmt::format("--critical {} needs a linear model, but {}; leave the option out", *options.critical, *reason));
    }
    if (model.has_noisy_rates()) {
      out.notes.push_back(fmt::format("No exact mean and no growth rate: they need a linear model, but {}.", *reason));
    }
    return;
  }
  LinearModel linear(model);
  if (const Vector times = transient_times(model, options); !times.empty()) add_exact_mean(model, linear, times, out);
  if (linear.growing().empty()) {
    out.notes.emplace_back("No growth rate and no critical value: no species that reacts is ever present.");
  } else {
    add_growth_rates(model, linear, options, out);
  }
  warn_of_negative_rates(model, out);
}

}  // namespace popfield::theory
