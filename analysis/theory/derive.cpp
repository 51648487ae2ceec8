#include "analysis/theory/derive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "analysis/theory/course/final_rules.hpp"
#include "analysis/theory/delays/delay_network.hpp"
#include "analysis/theory/delays/delay_theory.hpp"
#include "analysis/theory/fluctuations/escape.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"
#include "analysis/theory/start.hpp"
#include "analysis/theory/transient/course_transient.hpp"
#include "lattice/landscape/array_library.hpp"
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

void note_walls(const Lattice& lattice, const std::optional<Transient>& transient, Remarks& remarks) {
  if (!lattice.has(Boundary::reflecting) && !lattice.has(Boundary::absorbing)) return;
  const char* lead = transient && transient->is_on_lattice ? "But for the transient, the" : "The";
  remarks.aside(fmt::format(
      "The lattice has walls. {} predictions are those of a periodic lattice of the same shape, and hold far from "
      "the walls.",
      lead));
  if (lattice.has(Boundary::absorbing)) {
    remarks.warn(
        fmt::format("{} theory leaves out the loss through absorbing walls, which lowers mean densities and moves the "
                    "thresholds.",
                    lead));
  }
}

void remark_on_start_and_stop(const Model& model, Remarks& remarks) {
  if (std::ranges::any_of(model.species, has_profile)) {
    remarks.note(
        "The start differs by site. The state that is reported is the one that its mean densities would reach if they "
        "were spread evenly, and a conserved total is that of the whole lattice.");
  }
  if (model.run.stop) remarks.note("The stationary predictions are those of a replica that run.stop has not stopped.");
}

/// The variance of r^-exponent in d dimensions has no limit for exponent <= d + 2.
void remark_on_heavy_tails(const Model& model, const std::optional<MeanField>& mean_field, Remarks& remarks) {
  const auto is_heavy = [&](const Reaction& reaction) {
    return reaction.pair && reaction.pair->range.kernel == Range::Kernel::power_law && !never_fires(reaction.law) &&
           reaction.pair->range.exponent <= model.lattice.dimensions() + 2;
  };
  if (!mean_field || !mean_field->diffusivity || std::ranges::none_of(model.reactions, is_heavy)) return;
  remarks.warn(
      "A power-law kernel has a variance that grows with its width. D is that of the longest wave of this lattice, and "
      "does not describe waves that are shorter than the kernel.");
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
  constexpr Index most_sites_surveyed_often = 1 << 20;
  Model varied = model;
  if (model.lattice.sites() > most_sites_surveyed_often && std::ranges::any_of(model.species, has_profile)) {
    varied.parameters.clear();
    all.remarks.aside("The thresholds vary rates alone: each value of a parameter could mean another large start.");
  }
  Remarks unread;
  Thresholds thresholds =
      find_thresholds(varied, options.starts.empty() ? states : find_steady_states(model, unread), all.remarks);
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
  const bool has_even_hops = !ModelTraits(started).has(Feature::uneven_hops);
  const bool expands = has_even_hops && has_loop_expansion(states, remarks);
  if (all.mean_field && all.limit_cycle && all.mean_field->stability == Stability::stable) {
    remarks.warn(
        "From this start the rate equations go to the limit cycle, and not to the stable fixed point that mean_field "
        "and the spectrum describe.");
  } else if (all.mean_field) {
    warn_of_escape(started, states, remarks);
    if (expands) all.one_loop = correct_to_one_loop(started, states, *all.mean_field, options.starts, remarks);
  }
  if (has_even_hops) all.tauber = predict_tauber(started, options, remarks);
  all.peaks = predict_pattern_peaks(started, states, expands);
}

void remark_on_uneven_hops(const Model& model, const SteadyStates& states, Remarks& remarks) {
  if (!states.reported) return;
  remarks.note(
      "No D, one_loop, tauber or peak_wavenumber: they do not handle hops that differ by direction or name a species.");
  const Network& network = states.reported->network;
  // Constant hops only damp the waves of a lone species that reacts on site.
  const bool is_safe = network.size() == 1 && !network.has_pairs() && !ModelTraits(model).has(Feature::count_rates);
  if (finite_entries(network.hop) || is_safe) return;
  remarks.warn(
      "The stability of a fixed point is that to uniform changes. Whether such uneven hops make waves grow is not "
      "checked; if they do, a run does not stay there.");
}

SteadyStates add_mean_field(const Model& started, Predictions& all) {
  Remarks& remarks = all.remarks;
  SteadyStates states = find_steady_states(started, remarks);
  all.counters = states.counters;
  all.mean_field = predict_mean_field(started, states, remarks);
  all.limit_cycle = predict_limit_cycle(started, states, remarks);
  all.fixed_points = list_fixed_points(states, remarks);
  if (ModelTraits(started).has(Feature::uneven_hops)) remark_on_uneven_hops(started, states, remarks);
  remark_on_heavy_tails(started, all.mean_field, remarks);
  return states;
}

void add_stationary_theories(const Model& model, const TheoryOptions& options, Predictions& all) {
  Remarks& remarks = all.remarks;
  remarks.turn_to(Subject::stationary);
  const Model started = started_at(model, options.starts);
  const SteadyStates states = add_mean_field(started, all);
  remark_on_totals(model, options, states, remarks);
  if (options.thresholds) add_thresholds(model, options, states, all);
  add_fluctuations(started, options, states, all);
  all.spectrum = predict_spectrum(started, options, all.mean_field, remarks);
}

Predictions no_predictions(const Model& model) {
  Predictions none;
  none.species = model.species_names();
  none.counters.assign(model.species.size(), false);
  return none;
}

void add_late_theory(const Model& model, const TheoryOptions& options, Predictions& all) {
  if (!ModelTraits(model).uses_only(mean_field_features | Features{Feature::timed_rates, Feature::events})) return;
  const std::optional<FinalRules> rules = final_rules_of(model);
  // What crosses an absorbing wall may be all that is left to happen.
  if (!rules || obstacle_to(rules->model, mean_field_features) || model.lattice.has(Boundary::absorbing)) return;
  Predictions late = no_predictions(model);
  const SteadyStates states = add_mean_field(rules->model, late);
  if (options.thresholds) add_thresholds(rules->model, {}, states, late);
  remark_on_start_and_stop(rules->model, late.remarks);
  note_walls(model.lattice, std::nullopt, late.remarks);
  drop_overflowed(late);

  all.remarks.turn_to(Subject::stationary);
  all.remarks.note(fmt::format(
      "The late predictions are those of the rules that hold from time {:g} on. Their start is the mean of the rate "
      "equations at that time, spread evenly.",
      rules->from));
  all.remarks.add_all("Late: ", std::exchange(late.remarks, {}));
  all.late = std::make_shared<const Predictions>(std::move(late));
  all.late_from = rules->from;
}

void add_front(const Model& model, Predictions& all) {
  all.remarks.turn_to(Subject::front);
  all.front = predict_front(model, all.mean_field, all.tauber, all.remarks);
  if (all.front && all.mean_field) all.mean_field->front_speed = all.front->speed();
}

void add_dynamic_theories(const Model& model, const TheoryOptions& options, Predictions& all) {
  Remarks& remarks = all.remarks;
  remarks.turn_to(Subject::transient);
  all.transient = transient_of(model, options, remarks);
  remarks.turn_to(Subject::growth);
  const Branching branching = predict_branching(model, options, remarks);
  if (all.transient) all.transient->exact = branching.exact_mean;
  all.critical = branching.critical;
  all.growth_rate = branching.growth_rate;
  remarks.turn_to(Subject::general);
  const ModelTraits traits(model);
  if (traits.has(Feature::noisy_rates) || traits.has(Feature::mixed_noise)) {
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
  std::optional<MeanField> mean_field;
  if (ModelTraits(model).has(Feature::delays)) {
    TheoryOptions least;
    least.times = {0};
    least.omega = {1};
    mean_field = predict_with_delays(model, least, unused).mean_field;
  } else if (!obstacle_to(model, mean_field_features)) {
    mean_field = predict_mean_field(model, find_steady_states(model, unused), unused);
  }
  drop_if_overflowed(mean_field, "mean_field", unused);
  return mean_field;
}

Predictions derive(const Model& given, const TheoryOptions& options) {
  validate(given, options);
  Model model = given;
  model.arrays = library_of(given);  // So that a start by site is surveyed once.
  Predictions all = no_predictions(model);
  all.has_delays = ModelTraits(model).has(Feature::delays);
  const std::optional<std::string> obstacle =
      all.has_delays ? delay_obstacle(model) : obstacle_to(model, mean_field_features);
  if (all.has_delays) {
    add_delay_theory(model, options, all);
  } else if (obstacle) {
    all.remarks.note(
        fmt::format("No mean_field, fixed points, thresholds, one_loop, spectrum or front speed: they describe a "
                    "uniform state under constant rules, and do not handle {}.",
                    *obstacle));
    add_dynamic_theories(model, options, all);
    if (all.transient) note_closure(model, all.remarks);
    add_late_theory(model, options, all);
  } else {
    add_stationary_theories(model, options, all);
    add_front(model, all);
    add_dynamic_theories(model, options, all);
  }
  if (!obstacle) {
    all.remarks.turn_to(Subject::stationary);
    remark_on_start_and_stop(model, all.remarks);
    all.remarks.turn_to(Subject::general);
    note_walls(model.lattice, all.transient, all.remarks);
  }
  all.remarks.turn_to(Subject::general);
  drop_overflowed(all);
  return all;
}

}  // namespace popfield::theory
