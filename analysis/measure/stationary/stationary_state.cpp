#include "analysis/measure/stationary/stationary_state.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "lattice/model/error.hpp"

namespace popfield::measure {
namespace {

using Verdict = TimeAverage::Verdict;

void check_start(const Recording& recording, double from) {
  const double end = recording.end_time();
  if (!(from >= 0 && from < end)) {
    throw InputError(
        fmt::format("--from is {:g}; it must be at least 0 and before the run's last record, at {:g}", from, end));
  }
}

/// The steps of the analysis, which share the census and the first record.
class StationarySteps {
 public:
  explicit StationarySteps(const Recording& recording)
      : recording_(recording), model_(recording.model), census_(take_census(recording)) {
    if (recording.modes.empty()) return;
    for (std::size_t a = 0; a < census_.size(); ++a) strengths_.push_back(mode_strength(recording, a));
  }

  StationaryState run(std::optional<double> from) {
    state_.density.resize(census_.size());
    choose_first_record(from);
    note_extinctions();
    if (died_in_some()) return state_;
    const bool stationary = measure_densities();
    if (std::ranges::any_of(census_, [](const auto& species) { return species.extinctions > 0; })) return state_;
    if (stationary && pattern_is_stationary()) {
      static_cast<ChosenPole&>(state_) = choose_pole(recording_, first_, changing_, constant_);
    } else {
      state_.pole.notes.emplace_back("omega, gamma and D are not measured: they need a long stationary stretch.");
    }
    return state_;
  }

  /// An outbreak is meant to die out. It leaves densities behind, but nothing that oscillates and nothing to remedy.
  StationaryState run_after_outbreak(std::optional<double> from) {
    state_.density.resize(census_.size());
    choose_first_record(from);
    const auto died_everywhere = [&](const auto& species) { return species.extinctions == recording_.replicas; };
    if (std::ranges::any_of(census_, died_everywhere) && !died_in_some()) measure_densities();
    state_.notes.clear();
    return state_;
  }

 private:
  /// A mean over replicas, some with a species and some without, describes no state.
  bool died_in_some() const {
    return std::ranges::any_of(census_,
                               [&](const auto& species) { return species.extinctions % recording_.replicas != 0; });
  }

  void choose_first_record(std::optional<double> from) {
    const std::size_t records = recording_.even_records();
    std::size_t settled = 0;
    std::size_t last_extinction = 0;
    for (const SpeciesCensus& species : census_) {
      settled = std::max(settled, settling_record(species.totals));
      if (species.extinctions == recording_.replicas)
        last_extinction = std::max(last_extinction, species.last_extinction);
    }
    for (const GroupedSeries& strength : strengths_) settled = std::max(settled, settling_record(strength));
    // What is left of the transient when it enters the noise must still decay far below it.
    const std::size_t automatic = std::max(std::clamp(3 * settled, records / 50, records / 2), last_extinction);
    first_ = from ? recording_.record_at(*from) : automatic;
    state_.from = recording_.times[first_];
    // A power law, as at a critical point, seems to settle at a third of any run, and its drift can hide in the noise.
    settles_late_ = !from && first_ < 2 * settled;
    if (first_ < settled) {
      state_.notes.push_back(fmt::format(
          "--from keeps part of the transient, which is plain until time {:g} and biases the numbers. Without --from, "
          "the analysis starts at {:g}.",
          recording_.times[settled], recording_.times[automatic]));
    }
  }

  void note_extinctions() {
    for (std::size_t a = 0; a < census_.size(); ++a) {
      if (census_[a].extinctions == 0) continue;
      const bool everywhere = census_[a].extinctions == recording_.replicas;
      std::string where;
      if (recording_.replicas > 1)
        where = fmt::format(" in {} of {} replicas", census_[a].extinctions, recording_.replicas);
      const char* outcome =
          everywhere ? "only the survivors can have a stationary density" : "no stationary state is measured";
      state_.notes.push_back(
          fmt::format("{} died out{} by time {:g}, so {}. If it should persist, use a larger lattice or volume.",
                      model_.species[a].name, where, recording_.times[census_[a].last_extinction], outcome));
    }
  }

  /// Whether the pole may be fitted. Totals that are only slow do not forbid it: the fit has its own test of length.
  bool measure_densities() {
    const double volume = recording_.volume();
    bool stationary = true;
    for (std::size_t a = 0; a < census_.size(); ++a) {
      if (census_[a].extinctions > 0) continue;
      const std::string& name = model_.species[a].name;
      const auto [verdict, mean] = time_average(census_[a].totals, first_);
      if (!census_[a].constant) changing_.push_back({a, mean.value});
      if (census_[a].constant && mean.value > 0) constant_.push_back({a, mean.value});
      if (verdict == Verdict::stationary && settles_late_ && !census_[a].constant) {
        state_.notes.push_back(fmt::format(
            "The density of {} is not measured: the transient fills over a quarter of the run and may not be over. "
            "Raise run.time, or set --from if it is.",
            name));
        stationary = false;
        continue;
      }
      if (verdict == Verdict::stationary) {
        state_.density[a] = Estimate{mean.value / volume, mean.error / volume};
        continue;
      }
      state_.notes.push_back(fmt::format("The density of {} is not measured: {}", name, explain(verdict)));
      stationary = stationary && verdict == Verdict::too_correlated;
    }
    return stationary;
  }

  std::string explain(Verdict verdict) const {
    if (verdict == Verdict::too_few_records) {
      return fmt::format(
          "the run is too short, with too few records after time {:g}. Raise run.time or lower record.every.",
          state_.from);
    }
    if (verdict == Verdict::drifting) {
      return fmt::format("it still drifts after time {:g}. Raise run.time, or try a later --from.", state_.from);
    }
    return "it changes so slowly that the run is too short to tell fluctuation from drift. Raise run.time.";
  }

  bool pattern_is_stationary() {
    for (std::size_t a = 0; a < strengths_.size(); ++a) {
      if (time_average(strengths_[a], first_).verdict != Verdict::drifting) continue;
      state_.notes.push_back(fmt::format("The spatial pattern of {} has not settled: {}", model_.species[a].name,
                                         explain(Verdict::drifting)));
      return false;
    }
    return true;
  }

  const Recording& recording_;
  const Model& model_;
  std::vector<SpeciesCensus> census_;
  std::vector<GroupedSeries> strengths_;
  std::vector<FittedSpecies> changing_;
  std::vector<FittedSpecies> constant_;
  std::size_t first_ = 0;
  bool settles_late_ = false;
  StationaryState state_;
};

}  // namespace

StationaryState measure_stationary_state(const Recording& recording, std::optional<double> from) {
  if (from) check_start(recording, *from);
  StationaryState nothing;
  nothing.density.resize(recording.model.species.size());
  if (!recording.has_records(2)) {
    nothing.notes.emplace_back("No stationary state is measured: the run is too short, with fewer than two records.");
    return nothing;
  }
  if (!is_outbreak(recording.model)) return StationarySteps(recording).run(from);
  StationaryState aftermath = StationarySteps(recording).run_after_outbreak(from);
  if (from) aftermath.notes.emplace_back("--from has no effect on an epidemic's peak and final size.");
  return aftermath;
}

std::optional<PoleMeasurement> refusal_if_aliased(const Recording& recording, const PoleMeasurement& pole,
                                                  double expected_omega) {
  const bool was_sought = pole.fit || !pole.notes.empty();
  if (!was_sought || expected_omega * recording.interval() <= max_phase_per_record) return std::nullopt;
  return aliased_pole(expected_omega, recording.interval());
}

}  // namespace popfield::measure
