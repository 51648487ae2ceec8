#include "analysis/theory/derive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/theory/delays/delay_theory.hpp"
#include "analysis/theory/fluctuations/escape.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"
#include "analysis/theory/start.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

void validate(const Model& model, const TheoryOptions& options) {
  for (const Vector& start : options.starts) {
    if (start.size() != model.species.size() || !finite_entries(start) || std::ranges::min(start) < 0) {
      throw InputError("a start must hold one density for each species, finite and at least 0");
    }
  }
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

void note_walls(const Lattice& lattice, Remarks& remarks) {
  if (!lattice.has(Boundary::reflecting) && !lattice.has(Boundary::absorbing)) return;
  remarks.aside(
      "The lattice has walls. The predictions are those of a periodic lattice of the same shape, and hold far from "
      "the walls.");
  if (lattice.has(Boundary::absorbing)) {
    remarks.warn(
        "The theory leaves out the loss through absorbing walls, which lowers mean densities and moves the "
        "thresholds.");
  }
}

void note_overflow(const char* key, Remarks& remarks) {
  remarks.note(
      fmt::format("No {}: its numbers overflow at these parameters, or a propensity has no finite slope.", key));
}

template <typename Result>
void drop_if_overflowed(std::optional<Result>& result, const char* key, Remarks& remarks) {
  if (!result || is_finite(*result)) return;
  result.reset();
  note_overflow(key, remarks);
}

void drop_overflowed(Predictions& all) {
  drop_if_overflowed(all.mean_field, "mean_field", all.remarks);
  drop_if_overflowed(all.limit_cycle, "limit_cycle", all.remarks);
  drop_if_overflowed(all.fixed_points, "fixed_points", all.remarks);
  if (!is_finite(all.extinction)) {
    all.extinction.clear();
    note_overflow("extinction", all.remarks);
  }
  drop_if_overflowed(all.focus_node_boundary, "focus_node_boundary", all.remarks);
  drop_if_overflowed(all.one_loop, "one_loop", all.remarks);
  drop_if_overflowed(all.tauber, "tauber", all.remarks);
  drop_if_overflowed(all.front, "front", all.remarks);
  drop_if_overflowed(all.transient, "transient", all.remarks);
  drop_if_overflowed(all.critical, "critical", all.remarks);
  drop_if_overflowed(all.growth_rate, "growth_rate", all.remarks);
  drop_if_overflowed(all.spectrum, "spectrum", all.remarks);
}

void remark_on_totals(const Model& model, const TheoryOptions& options, const SteadyStates& states, Remarks& remarks) {
  if (!states.reported || !states.reported->waves.has_conserved_totals() || !draws_its_totals(model)) return;
  if (options.starts.empty()) {
    remarks.aside("The theory holds each conserved total at its mean; a random start spreads it over replicas.");
  } else {
    remarks.note("The theory has the conserved totals that the run drew, not the means that the model file gives.");
  }
}

/// They belong to the model, and so to its own start.
void add_thresholds(const Model& model, const TheoryOptions& options, const SteadyStates& states, Predictions& all) {
  Remarks unread;
  Thresholds thresholds =
      find_thresholds(model, options.starts.empty() ? states : find_steady_states(model, unread), all.remarks);
  all.extinction = std::move(thresholds.extinction);
  all.focus_node_boundary = std::move(thresholds.focus_node_boundary);
}

void add_fluctuations(const Model& started, const TheoryOptions& options, const SteadyStates& states,
                      Predictions& all) {
  Remarks& remarks = all.remarks;
  if (ModelTraits(started).has(Feature::noisy_rates)) {
    remarks.aside("No one_loop and no tauber: they need rates that are constant in time.");
    return;
  }
  const bool expands = has_loop_expansion(states, remarks);
  if (all.mean_field && all.limit_cycle && all.mean_field->stability == Stability::stable) {
    remarks.warn(
        "From this start the rate equations go to the limit cycle, and not to the stable fixed point that mean_field "
        "and the spectrum describe.");
  } else if (all.mean_field) {
    warn_of_escape(started, states, remarks);
    if (expands) all.one_loop = correct_to_one_loop(started, states, *all.mean_field, options.starts, remarks);
  }
  all.tauber = predict_tauber(started, options, remarks);
  all.peaks = predict_pattern_peaks(started, states, expands);
}

void add_stationary_theories(const Model& model, const TheoryOptions& options, Predictions& all) {
  Remarks& remarks = all.remarks;
  remarks.turn_to(Subject::stationary);
  const Model started = started_at(model, options.starts);
  const SteadyStates states = find_steady_states(started, remarks);
  all.counters = states.counters;
  all.mean_field = predict_mean_field(started, states, remarks);
  all.limit_cycle = predict_limit_cycle(started, states, remarks);
  all.fixed_points = list_fixed_points(states, remarks);
  remark_on_totals(model, options, states, remarks);
  if (options.thresholds) add_thresholds(model, options, states, all);
  add_fluctuations(started, options, states, all);
  all.spectrum = predict_spectrum(started, options, all.mean_field, remarks);
}

void add_dynamic_theories(const Model& model, const TheoryOptions& options, Predictions& all) {
  Remarks& remarks = all.remarks;
  remarks.turn_to(Subject::front);
  all.front = predict_front(model, all.mean_field, all.tauber, remarks);
  if (all.front && all.mean_field) all.mean_field->front_speed = all.front->speed();
  remarks.turn_to(Subject::transient);
  all.transient = predict_transient(model, options, remarks);
  remarks.turn_to(Subject::growth);
  const Branching branching = predict_branching(model, options, remarks);
  if (all.transient) all.transient->exact = branching.exact_mean;
  all.critical = branching.critical;
  all.growth_rate = branching.growth_rate;
  remarks.turn_to(Subject::general);
  if (ModelTraits(model).has(Feature::noisy_rates)) {
    remarks.warn("Mean field takes each noise at its mean, and so misses what its fluctuations do.");
  }
}

void add_delay_theory(const Model& model, const TheoryOptions& options, Predictions& all) {
  if (options.critical) throw InputError("--critical needs a linear model without delays");
  DelayTheory theory = predict_with_delays(model, options, all.remarks);
  all.transient = std::move(theory.transient);
  all.mean_field = std::move(theory.mean_field);
  all.spectrum = std::move(theory.spectrum);
  if (all.mean_field)
    all.limit_cycle = predict_delayed_cycle(started_at(model, options.starts), *all.mean_field, all.remarks);
}

}  // namespace

std::optional<MeanField> mean_field_alone(const Model& model) {
  Remarks unused;
  const ModelTraits traits(model);
  std::optional<MeanField> mean_field;
  if (traits.has(Feature::delays)) {
    TheoryOptions least;
    least.times = {0};
    least.omega = {1};
    mean_field = predict_with_delays(model, least, unused).mean_field;
  } else if (traits.uses_only(mean_field_features)) {
    mean_field = predict_mean_field(model, find_steady_states(model, unused), unused);
  }
  drop_if_overflowed(mean_field, "mean_field", unused);
  return mean_field;
}

Predictions derive(const Model& model, const TheoryOptions& options) {
  validate(model, options);
  Predictions all;
  all.species = model.species_names();
  all.counters.assign(model.species.size(), false);
  all.has_delays = ModelTraits(model).has(Feature::delays);
  if (all.has_delays) {
    add_delay_theory(model, options, all);
  } else if (is_in_scope(model, mean_field_features, "mean_field, nor anything built on it", all.remarks)) {
    add_stationary_theories(model, options, all);
    add_dynamic_theories(model, options, all);
  }
  all.remarks.turn_to(Subject::general);
  note_walls(model.lattice, all.remarks);
  drop_overflowed(all);
  return all;
}

}  // namespace popfield::theory
