#include "analysis/theory/delays/delay_theory.hpp"

#include <fmt/format.h>

#include <string>

#include "analysis/theory/delays/history.hpp"
#include "analysis/theory/delays/stable_state.hpp"
#include "analysis/theory/start.hpp"

namespace popfield::theory {
namespace {

bool placements_cover_lattice(const Model& model) {
  for (const Species& species : model.species) {
    for (const Placement& entry : species.initial) {
      if (entry.profile) return false;
      if (entry.region != Placement::Region::lattice && entry.box.sites() != model.lattice.sites()) return false;
    }
  }
  return true;
}

std::optional<Transient> delayed_transient(const Model& model, const TheoryOptions& options, Remarks& remarks) {
  const Vector times = transient_times(model, options);
  if (times.empty()) {
    remarks.aside("No transient: give run.time or --times.");
    return std::nullopt;
  }
  if (!placements_cover_lattice(model)) {
    remarks.note("No transient: the delay equations need a uniform initial state.");
    return std::nullopt;
  }
  if (model.run.stop) {
    remarks.note("No transient: the delay equations do not test run.stop.");
    return std::nullopt;
  }
  const DelayHistory history = solve_delay_equations(model, times);
  if (history.times.size() < times.size()) {
    const std::string sentence = fmt::format(
        "The transient leaves out {} of {} times, at which the delay equations were not resolved to {:g}; "
        "ask for earlier --times.",
        times.size() - history.times.size(), times.size(), most_history_error);
    if (options.times.empty()) {
      remarks.aside(sentence);
    } else {
      remarks.note(sentence);
    }
  }
  if (history.times.empty()) return std::nullopt;
  if (history.error > 1e-6) {
    remarks.aside(fmt::format("The transient's numerical error is about {:.0e} of each species' largest density.",
                              history.error));
  }
  Transient transient;
  transient.time = history.times;
  transient.times_given = !options.times.empty();
  transient.mean_field = mean_curves(history.densities);
  return transient;
}

Spectrum spectrum_as_asked(const StableState& state, const TheoryOptions& options, const MeanField& mean_field) {
  return spectrum_at(state, options.omega.empty() ? default_frequencies(mean_field) : options.omega);
}

}  // namespace

DelayTheory predict_with_delays(const Model& model, const TheoryOptions& options, Remarks& remarks) {
  if (const std::optional<std::string> obstacle = delay_obstacle(model)) {
    remarks.note(fmt::format("No mean_field, transient or spectrum: {}.", *obstacle));
    return {};
  }
  remarks.aside("No one_loop, tauber, D, front_speed or growth_rate: their theories have no delays.");
  DelayTheory theory;
  remarks.turn_to(Subject::transient);
  theory.transient = delayed_transient(model, options, remarks);
  remarks.turn_to(Subject::stationary);
  const DelayedFixedPoint point = find_delayed_fixed_point(started_at(model, options.starts), remarks);
  theory.mean_field = point.mean_field;
  if (point.stable_state) theory.spectrum = spectrum_as_asked(*point.stable_state, options, *point.mean_field);
  return theory;
}

std::optional<Spectrum> predict_spectrum(const Model& model, const TheoryOptions& options,
                                         const std::optional<MeanField>& mean_field, Remarks& remarks) {
  const std::optional<StableState> state = undelayed_stable_state(model, mean_field, remarks);
  if (!state) return std::nullopt;
  return spectrum_as_asked(*state, options, *mean_field);
}

}  // namespace popfield::theory
