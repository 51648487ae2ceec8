#include "analysis/report/analysis.hpp"

#include "analysis/measure/stationary/stationary_state.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/ensemble_json.hpp"
#include "analysis/report/layers.hpp"
#include "analysis/theory/predictions.hpp"

namespace popfield::report {
namespace {

Json describe_run(const Recording& recording, double from, bool automatic) {
  const Model& model = recording.model;
  Json run{{"title", model.title}, {"shape", model.lattice.shape}, {"species", model.species_names()}};
  run["method"] = model.run.method == Method::split ? "split" : "exact";
  if (model.run.method == Method::split && model.run.step) run["step"] = *model.run.step;
  if (model.run.seed) run["seed"] = *model.run.seed;
  run["replicas"] = recording.replicas;
  run["time"] = recording.times.empty() ? 0 : recording.times.back();
  run["from"] = from;
  run["from_is_automatic"] = automatic;
  return run;
}

Json describe_measured(const Model& model, const StationaryState& state) {
  Json measured = Json::object();
  for (std::size_t a = 0; a < state.density.size(); ++a) {
    if (state.density[a]) measured["density"][model.species[a].name] = json_of(*state.density[a]);
  }
  if (state.pole.omega) measured["omega"] = json_of(*state.pole.omega);
  if (state.pole.gamma) measured["gamma"] = json_of(*state.pole.gamma);
  if (state.pole.diffusivity) measured["D"] = json_of(*state.pole.diffusivity);
  return measured;
}

Json describe_fit(const FitSummary& fit) {
  return {{"shells", fit.shells},
          {"max_eps", fit.max_eps},
          {"first_lag", fit.first_lag},
          {"last_lag", fit.last_lag},
          {"blocks", fit.blocks}};
}

/// Some hundreds of the record times: each at first, where the transient is, and then ever fewer.
std::vector<double> thinned_record_times(const std::vector<double>& times) {
  constexpr std::size_t intervals = 500;
  if (times.size() <= intervals + 1) return times;
  const std::size_t skipped = times.size() - 1 - intervals;
  std::vector<double> kept;
  for (std::size_t i = 0; i <= intervals; ++i) {
    kept.push_back(times[i + skipped * i * i * i / (intervals * intervals * intervals)]);
  }
  return kept;
}

}  // namespace

Json analyze(const Recording& recording, const AnalysisOptions& options) {
  StationaryState state = measure_stationary_state(recording, options.from);
  TheoryOptions theory_options;
  theory_options.record_times = thinned_record_times(recording.times);
  if (state.pole.gamma && state.pole.gamma->value > 0) theory_options.measured_gamma = state.pole.gamma->value;
  Json theory = predict(recording.model, theory_options);

  // Records cannot show that they are aliased. This is the one place where theory touches a measurement, and it can
  // only withhold one.
  const double expected_omega = theory.value("mean_field", Json::object()).value("omega", 0.0);
  const bool pole_was_sought = state.pole.fit || !state.pole.notes.empty();
  if (pole_was_sought && expected_omega * recording.interval() > max_phase_per_record) {
    state.pole = aliased_pole(expected_omega, recording.interval());
    if (theory_options.measured_gamma) {
      theory_options.measured_gamma.reset();
      theory = predict(recording.model, theory_options);
    }
  }

  Json analysis{{"run", describe_run(recording, state.from, !options.from)},
                {"measured", describe_measured(recording.model, state)}};
  if (state.pole.fit) analysis["fit"] = describe_fit(*state.pole.fit);
  analysis["theory"] = std::move(theory);
  analysis["notes"] = state.notes;
  for (const std::string& note : state.pole.notes) analysis["notes"].push_back(note);
  if (!recording.times.empty() && recording.replicas > 0)
    add_ensemble(recording, measure_ensemble(recording), analysis);
  return analysis;
}

}  // namespace popfield::report
