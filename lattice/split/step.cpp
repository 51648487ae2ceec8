#include "lattice/split/step.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/split/paces.hpp"

namespace popfield::split {
namespace {

// Beyond this hop * step, shorter waves would be damped less than longer ones.
constexpr double largest_hop_per_step = 0.25;
constexpr double largest_reactions_per_step = 1;
constexpr double largest_share_of_period = 0.25;
constexpr double safe_per_step = 0.1;
// Beyond about this, the length of a leap no longer follows the step.
constexpr double most_reactions_per_leap_step = 0.5;
// Leaps shorten themselves, so a fast reaction need not shorten every step without bound.
constexpr double most_shortening_for_leaps = 100;

/// The largest of 1, 2.5 and 5 times a power of ten that is within a limit.
double round_step(double rough_limit) {
  const double limit = std::clamp(rough_limit, 1e-300, 1e300) * (1 + 1e-9);
  const int exponent = static_cast<int>(std::floor(std::log10(limit)));
  double mantissa = 1;
  for (const double larger : {2.5, 5.0}) {
    if (limit / std::pow(10.0, exponent) >= larger) mantissa = larger;
  }
  return std::stod(fmt::format("{}e{}", mantissa, exponent));
}

/// Rounded down to four digits, so that the number printed is itself allowed.
double printable(double limit) {
  const double unit = std::pow(10.0, std::floor(std::log10(limit)) - 3);
  return std::floor(limit / unit * (1 + 1e-12)) * unit;
}

/// A step that divides all of these meets every timed event.
std::vector<double> event_times(const Model& model) {
  std::vector<double> times;
  for (const ScheduledEvent& event : model.events) {
    if (const auto* listed = std::get_if<AtTimes>(&event.trigger))
      times.insert(times.end(), listed->times.begin(), listed->times.end());
    if (const auto* periodic = std::get_if<Periodically>(&event.trigger))
      times.insert(times.end(), {periodic->first, periodic->interval});
  }
  return times;
}

/// The longest round step that divides all the times, unless it is `most_shortening` times shorter than `longest`.
std::optional<double> step_meeting(const std::vector<double>& times, double longest, double most_shortening) {
  for (double step = longest; step > std::max(longest / most_shortening, 1e-299); step = round_step(0.9 * step)) {
    const auto is_met = [&](double time) { return std::abs(std::remainder(time, step)) <= 1e-12 * time; };
    if (std::ranges::all_of(times, is_met)) return step;
  }
  return std::nullopt;
}

/// Where nothing is split the step need only meet the times of records and events, whatever their unit, and keep any
/// leaps short.
double step_for_records(const Model& model, const Paces& paces) {
  std::vector<double> times;
  for (const std::optional<double>& time : {model.run.time, model.record.every, model.record.snapshots}) {
    if (time.value_or(0) > 0) times.push_back(time.value_or(0));
  }
  double longest = times.empty() ? 1 : round_step(std::min(times.front() / 1000, std::ranges::min(times)));
  if (model.run.method == Method::leap && paces.initial_reaction * longest > safe_per_step)
    longest = round_step(std::max(safe_per_step / paces.initial_reaction, longest / most_shortening_for_leaps));
  const std::vector<double> events = event_times(model);
  const std::optional<double> for_records = step_meeting(times, longest, 200);
  times.insert(times.end(), events.begin(), events.end());
  if (const std::optional<double> for_all = step_meeting(times, longest, 200)) return *for_all;
  return for_records ? *for_records : step_meeting(events, longest, 200).value_or(longest);
}

}  // namespace

double safe_step(const Model& model) {
  const Paces paces = paces_of(model);
  if (!paces.is_split) return step_for_records(model, paces);
  double limit = safe_per_step / std::max(paces.apart_from_reactions(), paces.initial_reaction / 2.5);
  if (const double time = model.run.time.value_or(0); time > 0) limit = std::min(limit, time / 10);
  for (const ScheduledEvent& event : model.events) {
    if (const auto* periodic = std::get_if<Periodically>(&event.trigger)) limit = std::min(limit, periodic->interval);
  }
  return step_meeting(event_times(model), round_step(limit), 20).value_or(round_step(limit));
}

std::optional<std::string> step_objection(const Model& model) {
  POPFIELD_EXPECTS(model.run.step);
  const Paces paces = paces_of(model);
  if (!paces.is_split) return std::nullopt;
  const double hop = paces.hop;
  const double first_order = paces.first_order;
  const bool hops_limit = hop / largest_hop_per_step >= first_order / largest_reactions_per_step;
  const double limit = hops_limit ? largest_hop_per_step / hop : largest_reactions_per_step / first_order;
  if (*model.run.step <= limit * (1 + 1e-9)) return std::nullopt;
  std::string cause = hops_limit ? fmt::format("a hop rate of {:.4g}", hop)
                                 : fmt::format("particles that react at rate {:.4g}", first_order);
  if (paces.has_varying_rates) {
    cause += " at its largest";
  } else if (paces.has_noise && !hops_limit) {
    cause += " where the noise makes it largest";
  }
  return fmt::format(
      "{}: run.step is {}, too large to be right with {}; the largest allowed step is {:.4g}, and {} is safe",
      model.where("run.step"), *model.run.step, cause, printable(limit), safe_step(model));
}

void check_step(const Model& model) {
  if (const std::optional<std::string> objection = step_objection(model)) throw InputError(*objection);
}

std::optional<std::string> step_warning(const Model& model) {
  POPFIELD_EXPECTS(model.run.step);
  const Paces paces = paces_of(model);
  if (paces.frequency * *model.run.step > largest_share_of_period * (1 + 1e-9)) {
    return fmt::format(
        "{}: a rate repeats every {:.4g}, and a step of {} sees only its mean over each half; compare with a step of "
        "{}",
        model.where("run.step"), 1 / paces.frequency, *model.run.step, safe_step(model));
  }
  const double rate = paces.initial_reaction;
  if (!paces.is_split && model.run.method == Method::leap && rate * *model.run.step > most_reactions_per_leap_step &&
      *model.run.step > safe_step(model)) {
    return fmt::format(
        "{}: at the initial densities a particle reacts {:.3g} times in a step of {}, so leaps must be shorter than "
        "the step, and halving it will not show their error; compare with a step of {}",
        model.where("run.step"), rate * *model.run.step, *model.run.step, safe_step(model));
  }
  if (!paces.is_split || rate * *model.run.step <= largest_reactions_per_step * (1 + 1e-9)) return std::nullopt;
  return fmt::format(
      "{}: at the initial densities a particle reacts {:.3g} times in a step of {}, so the splitting error may be "
      "large; compare with a step of {}",
      model.where("run.step"), rate * *model.run.step, *model.run.step, safe_step(model));
}

std::optional<std::string> short_step_warning(const Model& model) {
  const Paces paces = paces_of(model);
  const double step = safe_step(model);
  if (!paces.is_split || model.run.step != step) return std::nullopt;
  const double steps = model.run.time.value_or(0) / step;
  // A step costs as much as about fifty sites, and 10^8 sites take a second or so.
  const double work = steps * static_cast<double>(model.run.replicas) * static_cast<double>(model.lattice.sites() + 50);
  const bool reactions_decide = steps > 1000 && 100 * step * paces.apart_from_reactions() < safe_per_step;
  if (!reactions_decide || work < 1e8) return std::nullopt;
  return fmt::format(
      "{}: \"{}\" is so fast that {} needs {:.3g} steps of {}, on every site; if it acts on few sites or only at "
      "times, set run.method to \"exact\", which pays only for the events that happen",
      model.where("run.method"), paces.fastest_equation, model.run.method_name(), steps, step);
}

}  // namespace popfield::split
