#include "analysis/measure/stationary/stationary_state.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/stationary/quasi_stationary.hpp"
#include "analysis/measure/statistics/moments.hpp"

namespace popfield::measure {
namespace {

class StationarySteps {
 public:
  using Verdict = TimeAverage::Verdict;

  explicit StationarySteps(const History& history)
      : recording_(history.judged), model_(recording_.model), history_(history), fates_(history.fates) {
    state_.from = history.time_of(history.first);
    state_.density.resize(model_.species.size());
  }

  StationaryState run(const Diagnosis& diagnosis, bool with_pole) {
    switch (diagnosis.regime) {
      case Regime::stationary:
      case Regime::pattern:
        if (!diagnosis.totals_drift) measure_one_state(with_pole);
        break;
      case Regime::limit_cycle:
        if (diagnosis.cycle) state_.density = diagnosis.cycle->mean_density;
        break;
      case Regime::switching:
        state_.density = diagnosis.switching.value().mean_density;
        break;
      case Regime::absorbed:
        measure_remains();
        break;
      case Regime::driven:
        if (diagnosis.repeats) {
          measure_densities();
          explain_missing_densities();
          warn_of_early_start();
        } else if (fates_.last_change == 0) {
          take_final_densities();
        }
        break;
      case Regime::coarsening:
      case Regime::front:
      case Regime::growing:
      case Regime::decaying:
      case Regime::unclear:
        // Totals that never change are no measurement, and hold in any regime.
        if (fates_.last_change == 0) measure_densities();
        if (diagnosis.replicas_die_off) {
          state_.quasi_stationary = settled_density_while_alive(recording_, fates_, history_.first);
        }
        break;
    }
    return state_;
  }

 private:
  void measure_one_state(bool with_pole) {
    measure_densities();
    if (history_.keeps_survivors_only()) allow_for_deaths();
    explain_missing_densities();
    if (with_pole && may_fit_pole()) fit_pole();
    warn_of_early_start();
  }

  void warn_of_early_start() {
    if (history_.first < history_.settled) {
      state_.warnings.push_back(fmt::format(
          "--from keeps part of the transient, which is plain until time {:g} and biases the numbers. Without --from, "
          "the analysis starts at {:g}.",
          history_.time_of(history_.settled), history_.time_of(history_.automatic_first)));
    }
  }

  /// A mean over replicas that ended in different ways describes no state.
  void measure_remains() {
    for (std::size_t a = 0; a < model_.species.size(); ++a) {
      if (fates_.is_gone_in_some(a)) return;
    }
    const Index stopped = recording_.stopped_replicas();
    if (fates_.last_change <= history_.first || stopped == recording_.replicas) {
      take_final_densities();
    } else if (stopped == 0 && history_.drive.is_over()) {
      measure_densities();
    }
  }

  /// Where no total changes any more, the replicas alone scatter.
  void take_final_densities() {
    const auto replicas = static_cast<std::size_t>(recording_.replicas);
    CountMoments moments(model_.species.size());
    for_each_replica(recording_, [&](Index replica, const ReplicaTotals& totals) {
      std::vector<std::uint64_t> last;
      for (const auto& series : totals) last.push_back(series.back());
      moments.add(last, recording_.scale(replica));
    });
    for (std::size_t a = 0; a < model_.species.size(); ++a) {
      if (fates_.is_gone_everywhere(a) && !history_.census[a].constant) continue;
      const Estimate total = replicas > 1 ? widened(moments.estimate(a), replicas) : moments.estimate(a);
      state_.density[a] = Estimate{total.value / recording_.volume(), total.error / recording_.volume()};
    }
    if (replicas == 1 && fates_.last_change > 0) {
      state_.notes.emplace_back(
          "The densities are those at which this one replica ended, so their error of 0 says nothing of another's. "
          "Raise run.replicas for a mean.");
    }
  }

  void measure_densities() {
    if (fates_.last_change == 0) {
      take_final_densities();
      return;
    }
    const double volume = recording_.volume();
    for (std::size_t a = 0; a < model_.species.size(); ++a) {
      const auto [verdict, mean] = history_.averages[a];
      const bool died_out = fates_.is_gone_everywhere(a) && !history_.census[a].constant;
      if (died_out || verdict != Verdict::stationary || is_still_counting(a)) continue;
      if (history_.settles_late && !history_.census[a].constant) continue;
      state_.density[a] = Estimate{mean.value / volume, mean.error / volume};
    }
  }

  bool is_still_counting(std::size_t a) const {
    if (!only_accumulates(a, model_)) return false;
    const std::vector<double> mean = ensemble_mean(history_.census[a].totals, history_.first);
    return !mean.empty() && mean.back() > mean.front();
  }

  Index deaths_after_transient() const { return fates_.alive_at(history_.first) - std::ssize(fates_.survivors); }

  void allow_for_deaths() {
    if (deaths_after_transient() > 0) {
      const auto living = density_while_alive(recording_, fates_, history_.first);
      for (std::size_t a = 0; a < living.size(); ++a) {
        if (state_.density[a] && living[a]) state_.density[a] = living[a];
      }
    }
    state_.quasi_stationary = state_.density;
  }

  void explain_missing_densities() {
    for (std::size_t a = 0; a < model_.species.size(); ++a) {
      if (state_.density[a]) continue;
      const std::string& name = model_.species[a].name;
      if (fates_.is_gone_everywhere(a)) {
        state_.notes.push_back(
            fmt::format("{} is used up by time {:g}.", name, history_.time_of(fates_.species[a].gone_since)));
      } else if (is_still_counting(a)) {
        state_.notes.push_back(fmt::format("{} only accumulates, so it has no stationary density.", name));
      } else {
        state_.notes.push_back(fmt::format(
            "The density of {} is not measured: it changes so slowly or so seldom that the run is too short for an "
            "error. Raise run.time.",
            name));
      }
    }
  }

  bool may_fit_pole() {
    const auto refuse = [&](const std::string& reason) {
      state_.pole.notes.push_back(fmt::format("The rates of relaxation are not measured: {}.", reason));
      return false;
    };
    if (10 * deaths_after_transient() > std::ssize(fates_.survivors)) {
      return refuse("so many replicas die that the survivors do not fluctuate as the model does");
    }
    for (std::size_t a = 0; a < history_.strength.size(); ++a) {
      if (is_still_counting(a) || time_average(history_.strength[a], history_.first).verdict != Verdict::drifting)
        continue;
      return refuse(
          fmt::format("the longest waves of {} change too slowly to be called settled", model_.species[a].name));
    }
    return true;
  }

  /// Totals that are only slow do not forbid it: the fit has its own test of length.
  void fit_pole() {
    std::vector<FittedSpecies> changing;
    std::vector<FittedSpecies> constant;
    for (std::size_t a = 0; a < model_.species.size(); ++a) {
      const double mean = history_.averages[a].mean.value;
      if (mean == 0 || fates_.is_gone_everywhere(a) || is_still_counting(a)) continue;
      (history_.census[a].constant ? constant : changing).push_back({a, mean});
    }
    static_cast<ChosenPole&>(state_) = choose_pole(history_.kept, history_.first, changing, constant);
  }

  const Recording& recording_;
  const Model& model_;
  const History& history_;
  const Fates& fates_;
  StationaryState state_;
};

}  // namespace

StationaryState measure_stationary_state(const Recording& recording, const std::optional<History>& history,
                                         const Diagnosis& diagnosis, bool with_pole) {
  if (history) return StationarySteps(*history).run(diagnosis, with_pole);
  StationaryState nothing;
  nothing.density.resize(recording.model.species.size());
  return nothing;
}

std::optional<PoleMeasurement> refusal_if_aliased(const Recording& recording, const PoleMeasurement& pole,
                                                  double expected_omega) {
  const bool was_sought = pole.fit || !pole.notes.empty();
  if (!was_sought || expected_omega * recording.interval() <= max_phase_per_record) return std::nullopt;
  return aliased_pole(expected_omega, recording.interval());
}

}  // namespace popfield::measure
