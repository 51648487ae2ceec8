#include "analysis/theory/branching/branching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "analysis/theory/branching/critical_value.hpp"
#include "analysis/theory/branching/linear_model.hpp"
#include "analysis/theory/branching/negative_rates.hpp"
#include "analysis/theory/start.hpp"
#include "lattice/landscape/starts.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

constexpr const char* unconverged_noise =
    "the expansion in the noises did not converge. They are too strong or too many, or a rate is not smooth in them";

bool starts_from_fresh_disorder(const Model& model) {
  if (std::ranges::none_of(model.species, has_profile)) return false;
  const Landscape landscape(model);
  return std::ranges::any_of(initial_entries(model), [&](const StartEntry& entry) {
    return entry.placement.profile && landscape.differs_by_replica(entry.placement.profile->amount.expression);
  });
}

std::optional<MomentCurves> exact_mean_curves(const Model& model, const LinearModel& linear, const Vector& times,
                                              Remarks& remarks) {
  if (times.empty()) return std::nullopt;
  if (model.run.stop || starts_from_fresh_disorder(model)) {
    remarks.note(fmt::format("No exact mean: {}.", model.run.stop ? "run.stop holds each replica from a time of its own"
                                                                  : "each replica draws the disorder in its start"));
    return std::nullopt;
  }
  const std::optional<std::vector<Vector>> means = linear.exact_mean(times);
  if (!means) {
    remarks.note(fmt::format("No exact mean: {}.", unconverged_noise));
    return std::nullopt;
  }
  if (!std::ranges::all_of(*means, finite_entries)) {
    remarks.note("No exact mean: it overflows. Ask for earlier times.");
    return std::nullopt;
  }
  return mean_curves(*means);
}

CriticalParameter critical_parameter(const Model& model, const std::string& name, const ByGrowthTheory& rates,
                                     Remarks& remarks) {
  const auto search = [&](const char* key, const GrowthRateOf& growth_rate) {
    const std::optional<double> value = critical_value(model, name, growth_rate);
    if (!value) {
      remarks.note(fmt::format("No critical.{}: no valid value of {} was found at which that growth rate changes sign.",
                               key, name));
    }
    return value;
  };
  CriticalParameter critical{name, {}};
  critical.value.mean_field = search("mean_field", &LinearModel::mean_field_growth_rate);
  if (rates.fast_switching) {
    critical.value.fast_switching = search("fast_switching", &LinearModel::fast_switching_growth_rate);
  }
  if (rates.exact) critical.value.exact = search("exact", &LinearModel::exact_growth_rate);
  return critical;
}

void add_growth_rates(const Model& model, const LinearModel& linear, const TheoryOptions& options, Branching& branching,
                      Remarks& remarks) {
  if (linear.growing().empty()) {
    remarks.aside("No growth rate and no critical value: no species that reacts is ever present.");
    return;
  }
  const ByGrowthTheory rates{linear.mean_field_growth_rate(), linear.fast_switching_growth_rate(),
                             linear.exact_growth_rate()};
  branching.growth_rate = rates;
  if (options.critical) branching.critical = critical_parameter(model, *options.critical, rates, remarks);
  if (!rates.exact) remarks.note(fmt::format("No exact growth rate: {}.", unconverged_noise));
  if (model.run.stop) remarks.warn("The predicted growth rates are those of a run without run.stop.");
  if (linear.has_source()) {
    remarks.note(
        "The growth rate leaves out reactions of order 0. Where it is negative, it is the rate at which the mean "
        "settles.");
  }
}

void check_critical_name(const Model& model, const std::string& name) {
  if (model.parameters.contains(name)) return;
  std::string names;
  for (const auto& parameter : model.parameters) {
    if (!names.empty()) names += ", ";
    names += parameter.first;
  }
  if (names.empty()) names = "there is none yet";
  throw InputError(fmt::format("--critical is '{}'; name an entry of [parameters]: {}", name, names));
}

}  // namespace

bool is_finite(const ByGrowthTheory& values) {
  return all_finite({values.mean_field, values.fast_switching, values.exact});
}

bool is_finite(const CriticalParameter& critical) { return is_finite(critical.value); }

Branching predict_branching(const Model& model, const TheoryOptions& options, Remarks& remarks) {
  if (options.critical) check_critical_name(model, *options.critical);
  if (const std::optional<std::string> reason = why_not_linear(model)) {
    if (options.critical) {
      throw InputError(
          fmt::format("--critical {} needs a linear model, but {}; leave the option out", *options.critical, *reason));
    }
    // Only under noise would these have said more than mean field does.
    if (ModelTraits(model).has(Feature::noisy_rates)) {
      remarks.note(fmt::format("No exact mean and no growth rate: they need a linear model, but {}.", *reason));
    }
    return {};
  }
  const LinearModel linear(model);
  Branching branching;
  branching.exact_mean = exact_mean_curves(model, linear, transient_times(model, options), remarks);
  add_growth_rates(model, linear, options, branching, remarks);
  remarks.turn_to(Subject::general);  // A negative rate spoils the mean at every time.
  remark_on_negative_rates(model, remarks);
  return branching;
}

}  // namespace popfield::theory
