#include "analysis/theory/transient/course_transient.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <variant>

#include "analysis/theory/course/course.hpp"
#include "analysis/theory/course/drive.hpp"
#include "lattice/model/seed_region.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::theory {
namespace {

constexpr double asked_course_factor = 25;
constexpr int samples_of_a_period = 200;

/// The default times may all fall on one phase of a drive, and so hide its swing.
std::optional<LastPeriod> last_period_of(const Model& model, const Drive& drive, const TheoryOptions& options) {
  const auto* periodic = std::get_if<PeriodicDrive>(&drive);
  if (periodic == nullptr || !options.times.empty() || !options.record_times.empty()) return std::nullopt;
  const double from = model.run.time.value_or(0) - periodic->period;
  if (from < periodic->from) return std::nullopt;
  return LastPeriod{periodic->period, from, {}, {}, {}};
}

void summarise_period(const std::vector<Vector>& samples, LastPeriod& period) {
  const MomentCurves curves = mean_curves(samples).value();
  for (const Vector& curve : curves.mean) {
    double sum = 0;
    for (const double density : curve) sum += density;
    period.mean.push_back(sum / static_cast<double>(curve.size()));
    period.minimum.push_back(std::ranges::min(curve));
    period.maximum.push_back(std::ranges::max(curve));
  }
}

void remark_on_end(const Course& course, bool times_given, Remarks& remarks) {
  if (course.end == CourseEnd::complete) return;
  const char* remedy = times_given ? "" : " `theory --times` allows more work.";
  const std::string reason =
      course.end == CourseEnd::blows_up
          ? "its equations blow up or jump there."
          : fmt::format("the work allowed ran out{}.{}",
                        course.box.sites() > 1 ? fmt::format(" on {} sites", course.box.sites()) : "", remedy);
  remarks.note(fmt::format("The transient's mean_field is left out after time {:.3g}: {}", course.end_time, reason));
}

void remark_on_sites(const Model& model, const Course& course, Remarks& remarks) {
  if (course.box.sites() > 1) {
    remarks.note(
        fmt::format("The transient follows the rate equations on the lattice itself, and gives their mean "
                    "over the {}sites.{}",
                    model.lattice.mask ? "open " : "",
                    find_seed(model) ? " In them a seed never dies out by chance, and fractions of a particle "
                                       "spread, so they tend to run ahead of a simulation."
                                     : ""));
  }
  if (course.realisations == 0) return;
  const std::string which =
      course.realisations == 1
          ? "has the disorder of the first replica"
          : fmt::format("is the mean over the disorder of the first {} replicas", course.realisations);
  const std::string sentence = fmt::format("The transient {}, with the seed {}.", which, model.run.seed.value_or(0));
  if (course.realisations < model.run.replicas) {
    remarks.warn(fmt::format("{} The mean over all {} can differ from it by several of its own errors.", sentence,
                             model.run.replicas));
  } else {
    remarks.note(sentence);
  }
}

void add_conditions(const Model& model, const Course& course, Transient& transient, Remarks& remarks) {
  const auto tell = [&](const std::string& what, const char* does, std::optional<double> time) {
    remarks.note(time ? fmt::format("In the rate equations {} {} at time {:.6g}.", what, does, *time)
                      : fmt::format("In the rate equations {} is not met by time {:.4g}.", what, course.end_time));
  };
  // One of the time alone is met in every replica at once.
  const auto follows_state = [&](const Condition& condition) {
    const Dependence dependence = Variables(model).dependence_of(condition.test.expression);
    return dependence.on_counts || dependence.on_levers;
  };
  bool has_condition = model.run.stop && follows_state(*model.run.stop);
  for (std::size_t event = 0; event < model.events.size(); ++event) {
    const auto* when = std::get_if<Condition>(&model.events[event].trigger);
    if (when == nullptr) continue;
    has_condition = has_condition || follows_state(*when);
    const std::string& key = model.events[event].key;
    const std::optional<double> time = course.first_firings[event];
    tell(fmt::format("\"{}\" of {}", when->test.text, key), "is first met", time);
    if (time) transient.first_firings.emplace_back(key, *time);
  }
  if (model.run.stop) tell(fmt::format("\"{}\" of run.stop", model.run.stop->test.text), "is met", course.stop_time);
  transient.stop_time = course.stop_time;
  if (!has_condition) return;
  remarks.warn(
      "The transient tests conditions on the counts of the rate equations, which fade but never reach 0. Each replica "
      "meets them at a time of its own, so the mean over replicas is smoother, and may differ.");
}

/// The transient has its times already.
std::optional<NoCourse> add_course(const Model& model, const TheoryOptions& options, Transient& transient,
                                   Remarks& remarks) {
  const Drive drive = drive_of(model);
  std::optional<LastPeriod> period = last_period_of(model, drive, options);
  CourseRequest request{.times = transient.time, .replicas = model.run.replicas};
  if (transient.times_given) request.budget *= asked_course_factor;
  for (int sample = 0; period && sample < samples_of_a_period; ++sample)
    request.times.push_back(period->from + period->period * (sample + 0.5) / samples_of_a_period);
  auto outcome = follow_rate_equations(model, request);
  if (const auto* none = std::get_if<NoCourse>(&outcome)) return *none;

  Course& course = std::get<Course>(outcome);
  if (period && course.end == CourseEnd::complete) {
    summarise_period({course.means.end() - samples_of_a_period, course.means.end()}, *period);
    transient.last_period = period;
    const double turns = transient.time[1] / period->period;
    if (std::abs(turns - std::round(turns)) < 1e-9 * turns)
      remarks.note("The transient's times all fall on one phase of the drive, so they do not show its swing.");
  }
  course.means.resize(std::min(course.means.size(), transient.time.size()));
  transient.mean_field = mean_curves(course.means);
  transient.is_on_lattice = course.box.sites() > 1;
  transient.is_driven = !std::holds_alternative<NoDrive>(drive);
  transient.realisations = course.realisations;
  remark_on_sites(model, course, remarks);
  add_conditions(model, course, transient, remarks);
  remark_on_end(course, transient.times_given, remarks);
  return std::nullopt;
}

}  // namespace

std::optional<Transient> transient_of(const Model& model, const TheoryOptions& options, Remarks& remarks) {
  const std::optional<std::string> obstacle = obstacle_to(model, uniform_transient_features);
  if (!obstacle && !totals_depend_on_layout(model)) return predict_transient(model, options, remarks);
  Transient transient;
  transient.time = transient_times(model, options);
  transient.times_given = !options.times.empty();
  if (transient.time.empty()) {
    if (obstacle) remarks.note("No transient: give run.time or --times.");
    return std::nullopt;
  }
  const std::optional<NoCourse> none = add_course(model, options, transient, remarks);
  if (!none) {
    remarks.aside(fmt::format("The transient has no one_loop and no closure: they do not handle {}.",
                              obstacle.value_or("a state that is not uniform")));
    return transient;
  }
  remarks.note(fmt::format("No transient{}: {}.", obstacle ? "" : " on the lattice itself", none->reason));
  return obstacle ? std::nullopt : predict_transient(model, options, remarks);
}

}  // namespace popfield::theory
