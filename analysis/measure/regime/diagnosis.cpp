#include "analysis/measure/regime/diagnosis.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <variant>

#include "analysis/measure/ensembles/activity.hpp"
#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/regime/course.hpp"
#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/regime/trend.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

class Diagnostician {
 public:
  using Verdict = TimeAverage::Verdict;

  explicit Diagnostician(const History& history)
      : recording_(history.judged),
        model_(recording_.model),
        history_(history),
        fates_(history.fates),
        stopped_(recording_.stopped_replicas()) {}

  Diagnosis with_evidence(const SpatialEvidence& spatial) const {
    Diagnosis found = from_totals();
    if (spatial.front && !(found.has_settled() && spatial.front->until <= history_.time_of(history_.first))) {
      const bool is_even = history_.drive.settled_from == 0.0 && history_.drive.is_over() &&
                           !ModelTraits(model_).has(Feature::site_rates) && !model_.lattice.mask;
      return {Regime::front,
              fmt::format("A front of {} travels{}, and is followed until time {:g}.", name(spatial.front->species),
                          is_even ? " at a steady speed" : "", spatial.front->until)};
    }
    if (found.regime == Regime::driven) return found;
    if (spatial.coarsens && found.regime != Regime::absorbed && population_holds()) {
      return {Regime::coarsening,
              "The run is coarsening: its domains or clusters keep growing, so it has no stationary state."};
    }
    if (spatial.shows_pattern && found.regime == Regime::unclear) {
      return {
          .regime = Regime::pattern,
          .sentence = "The run forms a pattern with a wavelength of its own, though its totals are not seen to settle.",
          .totals_drift = true};
    }
    if (found.regime != Regime::stationary) return found;
    if (spatial.shows_pattern) {
      return {Regime::pattern,
              fmt::format("The run forms a pattern with a wavelength of its own, and {} from time {:g} on.",
                          history_.keeps_survivors_only() ? "its survivors are stationary" : "is stationary",
                          history_.time_of(history_.first))};
    }
    return unsettled_waves().value_or(found);
  }

 private:
  const std::string& name(std::size_t a) const { return model_.species[a].name; }

  template <typename Test>
  std::vector<std::size_t> species_where(const Test& test) const {
    std::vector<std::size_t> found;
    for (std::size_t a = 0; a < model_.species.size(); ++a) {
      if (test(a)) found.push_back(a);
    }
    return found;
  }

  std::string names(const std::vector<std::size_t>& species) const {
    std::string text;
    for (std::size_t i = 0; i < species.size(); ++i) {
      if (i > 0) text += i + 1 == species.size() ? " and " : ", ";
      text += name(species[i]);
    }
    return text;
  }

  /// Leaves out those that are gone only because what makes them is.
  std::vector<std::size_t> acting(std::vector<std::size_t> species) const {
    const auto is_passive = [&](std::size_t a) { return only_accumulates(a, model_); };
    if (!std::ranges::all_of(species, is_passive)) std::erase_if(species, is_passive);
    return species;
  }

  Diagnosis from_totals() const {
    if (stopped_ == recording_.replicas) return all_stopped();
    if (!history_.drive.is_over()) return under_drive();
    if (auto found = absorbed()) return *found;
    if (is_outbreak(model_)) return unfinished_outbreak();
    if (auto found = dying_off()) return *found;
    if (auto cycle = find_cycle(history_.kept, history_.first)) return cycling(*cycle);
    if (auto switching = find_switching(history_.kept, history_.first)) return switching_between(*switching);
    const std::vector<std::size_t> unsteady = unsteady_species();
    if (unsteady.empty()) return stationary();
    // A rare jump passes for the end of a long transient.
    if (!history_.first_is_given) {
      auto switching = find_switching(history_.kept, history_.kept.even_records() / 50);
      if (switching) return switching_between(*switching);
    }
    if (auto found = trending(unsteady)) return *found;
    return {Regime::unclear,
            "The run fits no regime, so it gets no stationary number: " + why_unsteady(unsteady.front())};
  }

  Diagnosis all_stopped() const {
    const double last = std::ranges::max(recording_.stop_times);
    return {Regime::absorbed,
            stopped_ > 1 ? fmt::format("Every replica has met run.stop by time {:g}, and keeps its state.", last)
                         : fmt::format("The run has met run.stop at time {:g}, and keeps its state.", last)};
  }

  /// A loss ends a driven run only if no population is left to follow the drive.
  Diagnosis under_drive() const {
    const std::vector<std::size_t> lost = acting(lost_species());
    const std::size_t lost_by = record_of_loss(lost);
    const bool goes_on = fates_.last_change > lost_by && !fates_.survivors.empty() && !is_outbreak(model_);
    if (auto found = absorbed(); found && !goes_on) return *found;
    Diagnosis found{Regime::driven, ""};
    if (const auto period = history_.drive.period()) {
      const std::optional<std::string> obstacle = why_not_folded(*period);
      found.repeats = !obstacle;
      found.sentence = fmt::format("{} is driven with a period of {:g}, ", subject(), *period);
      found.sentence += obstacle ? "but is not averaged by phase: " + *obstacle
                                 : fmt::format("and has settled from time {:g} on.", history_.time_of(history_.first));
    } else {
      found.sentence = fmt::format("The run is driven: {}. So it is shown against time, and gets no stationary number.",
                                   the_drive());
      if (!fates_.all_survive()) found.sentence += fmt::format(" {}.", losses());
    }
    if (!lost.empty()) found.sentence += fmt::format(" {}.", loss_of(lost));
    return found;
  }

  std::string the_drive() const {
    return std::visit(
        Overloaded{[](const theory::EndingDrive& drive) {
                     return fmt::format("its rules change until time {:g}, and too little follows", drive.last_change);
                   },
                   [](const theory::PeriodicDrive& drive) {
                     return fmt::format("its rules repeat only from time {:g} on, and too little follows", drive.from);
                   },
                   [](const theory::TriggeredDrive&) { return std::string("an event waits for a condition"); },
                   [](const auto&) { return std::string("its rules keep changing, with no period"); }},
        history_.drive.kind);
  }

  std::optional<std::string> why_not_folded(double period) const {
    if (is_outbreak(model_)) return "the outbreak is not over, and does not repeat.";
    if (dying_off()) return "its replicas keep being lost.";
    const double after_transient = recording_.end_time() - history_.time_of(history_.first);
    if (recording_.end_time() - history_.time_of(0) < (1 - 1e-9) * fewest_driven_periods * period ||
        after_transient < (fewest_driven_periods / 2 - 0.5) * period) {
      return fmt::format("that needs {:g} periods, and half of them after the transient. Raise run.time.",
                         fewest_driven_periods);
    }
    if (!history_.is_folded) {
      return fmt::format("its records fall on fewer than {} phases. Set record.every to {:.3g} or less.",
                         fewest_driven_phases, period / 20);
    }
    const std::vector<std::size_t> unsteady = unsteady_species();
    if (unsteady.empty()) return std::nullopt;
    return why_unsteady(unsteady.front());
  }

  bool has_come_to_rest() const {
    if (!history_.drive.is_over()) return false;
    const std::size_t last = recording_.times.size() - 1;
    if (fates_.last_change == last) return false;
    const auto moves = [&](std::size_t a) { return model_.species[a].hop > 0 && !fates_.is_gone_everywhere(a); };
    if (fates_.last_change == 0 && !species_where(moves).empty()) return false;
    ActivityCounter activity(model_, recording_.times.size());
    for_each_replica(recording_, [&](Index, const ReplicaTotals& totals) { activity.add(totals); });
    if (activity.decided() && !model_.lattice.has(Boundary::absorbing)) return activity.active().back() == 0;
    return fates_.last_change > 0 && fates_.last_change <= last / 2;
  }

  std::vector<std::size_t> lost_species() const {
    return species_where([&](std::size_t a) {
      return fates_.is_gone_everywhere(a) && fates_.species[a].never_there < recording_.replicas;
    });
  }

  std::size_t record_of_loss(const std::vector<std::size_t>& lost) const {
    std::size_t record = 0;
    for (const std::size_t a : lost) record = std::max(record, fates_.species[a].gone_since);
    return record;
  }

  std::string loss_of(const std::vector<std::size_t>& lost) const {
    return fmt::format("{} died out{} by time {:g}", names(lost), recording_.replicas > 1 ? " in every replica" : "",
                       recording_.times[record_of_loss(lost)]);
  }

  std::optional<Diagnosis> absorbed() const {
    const std::vector<std::size_t> lost = lost_species();
    const std::size_t lost_by = record_of_loss(lost);
    const auto is_population = [&](std::size_t a) { return reproduces(a, model_); };
    const bool lost_population = std::ranges::any_of(lost, is_population);
    const char* everywhere = recording_.replicas > 1 ? " in every replica" : "";
    if (!lost.empty() && (lost_population || fates_.last_change <= lost_by)) {
      const std::string loss = loss_of(lost);
      const auto can_grow = [&](std::size_t a) {
        return history_.drive.is_over() && fates_.last_change > lost_by && reproduces(a, model_) &&
               !fates_.is_gone_everywhere(a) && !is_steady(a);
      };
      if (auto rest = trending(species_where(can_grow)); rest && rest->regime == Regime::growing) {
        rest->sentence += fmt::format(" {}.", loss);
        return rest;
      }
      if (!is_outbreak(model_)) return Diagnosis{Regime::absorbed, fmt::format("The run is absorbed: {}.", loss)};
      return Diagnosis{Regime::absorbed, fmt::format("The run is absorbed: the outbreak is over{} by time {:g}.",
                                                     everywhere, recording_.times[lost_by])};
    }
    if (has_come_to_rest()) {
      return Diagnosis{Regime::absorbed, fmt::format("The run is absorbed: no total changes after time {:g}{}.",
                                                     recording_.times[fates_.last_change],
                                                     recording_.replicas > 1 ? " in any replica" : "")};
    }
    if (!fates_.survivors.empty()) return std::nullopt;
    return Diagnosis{Regime::absorbed, fmt::format("The run is absorbed: every replica has lost a species{}. {}.",
                                                   stopped_ > 0 ? " or stopped" : "", losses())};
  }

  std::vector<std::size_t> partly_gone() const {
    const auto populations =
        species_where([&](std::size_t a) { return fates_.is_gone_in_some(a) && reproduces(a, model_); });
    if (!populations.empty()) return populations;
    return acting(species_where([&](std::size_t a) { return fates_.is_gone_in_some(a); }));
  }

  std::string losses() const {
    std::vector<std::string> parts;
    for (const std::size_t a : partly_gone()) {
      parts.push_back(
          fmt::format("{} is gone in {} of {} replicas", name(a), fates_.species[a].gone, recording_.replicas));
    }
    if (stopped_ > 0)
      parts.push_back(fmt::format("{} of {} replicas have met run.stop", stopped_, recording_.replicas));
    return fmt::format("{}", fmt::join(parts, ", "));
  }

  std::optional<Diagnosis> dying_off() const {
    if (fates_.all_survive()) return std::nullopt;
    const Index after_transient = fates_.alive_at(history_.first);
    const auto runs_out = [&](std::size_t a) {
      return fates_.is_gone_in_some(a) && !is_made(a, model_) && fates_.species[a].gone > fates_.species[a].never_there;
    };
    const bool is_used_up = !species_where(runs_out).empty();
    const bool most_die = 2 * std::ssize(fates_.survivors) < after_transient;
    if (!most_die && !is_used_up) return std::nullopt;
    Diagnosis found{Regime::decaying, fmt::format("The run is decaying, as its replicas {} one by one.",
                                                  stopped_ > 0 ? "stop" : "die out")};
    const auto lives_on = [&](std::size_t a) { return reproduces(a, model_) && !fates_.is_gone_everywhere(a); };
    const std::optional<Course> mean = course_of(recording_, take_census(recording_), species_where(lives_on));
    if (mean && mean->regime == Regime::growing) found = {Regime::growing, "The run is growing: " + mean->evidence};
    found.sentence += fmt::format(" {}.", losses());
    found.replicas_die_off = !is_used_up && found.regime == Regime::decaying;
    return found;
  }

  std::string subject() const {
    if (!history_.keeps_survivors_only()) return "The run";
    if (stopped_ > 0) return fmt::format("{}. In the other {}, the run", losses(), fates_.survivors.size());
    return fmt::format("{}. In the {} that {}, the run", losses(), fates_.survivors.size(),
                       fates_.survivors.size() == 1 ? "survives" : "survive");
  }

  Diagnosis cycling(const Cycle& cycle) const {
    return {.regime = Regime::limit_cycle,
            .sentence = fmt::format(
                "{} is on a limit cycle: the totals oscillate with a period of {:.3g} and keep their amplitude.",
                subject(), cycle.period.value),
            .cycle = cycle};
  }

  Diagnosis switching_between(const Switching& switching) const {
    const std::size_t switches = switching.switches();
    std::string count = fmt::format(", and does so {} times", switches);
    if (switches == 1) count = ", though it does so only once";
    if (switches == 0) count = ", though each replica stays in the one that it chose at first";
    return {.regime = Regime::switching,
            .sentence = fmt::format("{} is switching between {} states that differ in {}{}.", subject(),
                                    switching.states.size(), name(switching.marker), count),
            .switching = switching};
  }

  Diagnosis stationary() const {
    return {Regime::stationary,
            fmt::format("{} is stationary from time {:g} on.", subject(), history_.time_of(history_.first))};
  }

  bool is_steady(std::size_t a) const {
    const auto [verdict, mean] = history_.averages[a];
    if (history_.census[a].constant) return true;
    if (history_.settles_late) return false;
    if (!history_.first_is_given && keeps_relaxing(history_.census[a].totals)) return false;
    // A species that is seldom there at all comes in single bursts.
    if (verdict == Verdict::one_excursion) return mean.value < 1 && !reproduces(a, model_);
    // A slow total is taken to be stationary only if it got there early.
    if (verdict == Verdict::too_correlated)
      return history_.first_is_given || 10 * history_.settled <= history_.kept.even_records();
    return verdict == Verdict::stationary;
  }

  /// A count of events grows in any state, and counts only where nothing else changes.
  std::vector<std::size_t> unsteady_species() const {
    std::vector<std::size_t> changing = acting(
        species_where([&](std::size_t a) { return !history_.census[a].constant && !fates_.is_gone_everywhere(a); }));
    if (changing.empty()) changing = species_where([&](std::size_t a) { return !fates_.is_gone_everywhere(a); });
    std::erase_if(changing, [&](std::size_t a) { return is_steady(a); });
    return changing;
  }

  std::optional<Diagnosis> trending(const std::vector<std::size_t>& species) const {
    const std::optional<Course> course = course_of(history_.kept, history_.census, species);
    if (!course) return std::nullopt;
    const std::string sentence = fmt::format("{} is {}: {}", subject(), name_of(course->regime), course->evidence);
    return Diagnosis{course->regime, sentence};
  }

  /// The susceptibles of an outbreak only ever fall, so it is the infected that tell how it goes.
  Diagnosis unfinished_outbreak() const {
    const Course course = course_of_outbreak(recording_, history_.census);
    Diagnosis found{course.regime, fmt::format("The run is {}: {}", name_of(course.regime), course.evidence)};
    if (!fates_.all_survive()) found.sentence += fmt::format(" {}.", losses());
    return found;
  }

  std::string why_unsteady(std::size_t a) const {
    const double from = history_.time_of(history_.first);
    switch (history_.averages[a].verdict) {
      case Verdict::too_few_records:
        return fmt::format("it is too short, with too few records after time {:g}. Lower record.every.", from);
      case Verdict::drifting:
        return fmt::format("the density of {} still drifts after time {:g}. If it is bound to settle, raise run.time.",
                           name(a), from);
      case Verdict::wandering:
        return fmt::format(
            "the density of {} changes so slowly that the run is too short to tell fluctuation from drift. If it is "
            "bound to settle, raise run.time.",
            name(a));
      case Verdict::spreading:
        return fmt::format("the mean of {} holds, but the replicas move ever farther apart.", name(a));
      case Verdict::one_excursion:
        return fmt::format("one excursion of {} outweighs all the rest of the run.", name(a));
      case Verdict::stationary:
      case Verdict::too_correlated:
        break;
    }
    return "its transient is long and may not be over, so the run may be too short. If it is bound to settle, raise "
           "run.time.";
  }

  /// A spreading cloud, or clusters that grow, leave no trace in the totals.
  std::optional<Diagnosis> unsettled_waves() const {
    for (std::size_t a = 0; a < history_.strength.size(); ++a) {
      if (only_accumulates(a, model_) || fates_.is_gone_everywhere(a)) continue;
      if (time_average(history_.strength[a], history_.first).verdict == Verdict::stationary) continue;
      const std::optional<Trend> trend = late_trend(history_.strength[a]);
      if (!trend) continue;
      if (trend->rises()) {
        return Diagnosis{Regime::unclear, fmt::format("The run fits no regime, so it gets no stationary number: its "
                                                      "totals hold, but the long waves of {} are still growing.",
                                                      name(a))};
      }
      return Diagnosis{Regime::decaying,
                       fmt::format("The run is decaying: its totals hold, but {} is still spreading out.", name(a))};
    }
    const bool is_followed = !history_.strength.empty() && !history_.settles_late &&
                             history_.averages.front().verdict != Verdict::too_few_records;
    if (fates_.last_change == 0 && !is_followed && !is_uniform_on_average(model_)) {
      if (has_density_map(model_)) {
        if (history_.first_is_given) return std::nullopt;
        return Diagnosis{Regime::unclear,
                         "The run fits no regime: its totals hold, but the records do not show that its profile has "
                         "settled. If it has, say when with --from."};
      }
      return Diagnosis{Regime::unclear,
                       "The run fits no regime: its totals hold, but its start is uneven, and the records do not show "
                       "that it has evened out."};
    }
    return std::nullopt;
  }

  /// All species together, from a quarter of the run to its end. Where they die away, so must the gaps between them
  /// grow.
  bool population_holds() const {
    std::vector<double> sum(history_.kept.even_records());
    for (const std::size_t a : acting(species_where([](std::size_t) { return true; }))) {
      const std::vector<double> mean = ensemble_mean(history_.census[a].totals, 0);
      std::ranges::transform(sum, mean, sum.begin(), std::plus());
    }
    return sum.back() > (keeps_relaxing({sum}) ? 0.95 : 0.75) * sum[sum.size() / 4];
  }

  const Recording& recording_;
  const Model& model_;
  const History& history_;
  const Fates& fates_;
  Index stopped_;
};

}  // namespace

Diagnosis diagnose(const std::optional<History>& history, const SpatialEvidence& spatial) {
  if (!history) return {Regime::unclear, "The run fits no regime: it is too short, with fewer than two records."};
  Diagnosis found = Diagnostician(*history).with_evidence(spatial);
  const RunDrive& drive = history->drive;
  if (drive.is_over() && drive.settled_from > 0.0 && found.regime != Regime::absorbed &&
      found.regime != Regime::front) {
    found.sentence = fmt::format("The rules last change at time {:g}, and what follows is judged. {}",
                                 *drive.settled_from, found.sentence);
  }
  return found;
}

}  // namespace popfield::measure
