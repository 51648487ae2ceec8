#include "analysis/measure/driven/predicted_response.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "analysis/measure/statistics/batches.hpp"
#include "analysis/measure/statistics/phase_fit.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t course_phases = 200;

/// The densities of one species at each phase, averaged over `periods` from the period `first` on.
std::vector<double> folded_course(const theory::Course& course, std::size_t species, std::size_t first,
                                  std::size_t periods) {
  std::vector<double> by_phase(course_phases);
  for (std::size_t i = first * course_phases; i < (first + periods) * course_phases; ++i)
    by_phase[i % course_phases] += course.means[i][species] / static_cast<double>(periods);
  return by_phase;
}

/// Whether the last so many periods are, to 1% of their range, those before them.
bool repeats_after(std::size_t periods, const theory::Course& course, std::size_t species) {
  const std::size_t lag = periods * course_phases;
  double lowest = HUGE_VAL;
  double highest = 0;
  double change = 0;
  for (std::size_t i = course.means.size() - lag; i < course.means.size(); ++i) {
    const double density = course.means[i][species];
    lowest = std::min(lowest, density);
    highest = std::max(highest, density);
    change = std::max(change, std::abs(density - course.means[i - lag][species]));
  }
  return change <= 0.01 * (highest - lowest) + 1e-5 * highest + 1e-12;
}

}  // namespace

std::optional<std::string> why_no_whole_course(const std::variant<theory::Course, theory::NoCourse>& outcome) {
  if (const auto* none = std::get_if<theory::NoCourse>(&outcome)) return none->reason;
  const auto& course = std::get<theory::Course>(outcome);
  switch (course.end) {
    case theory::Course::End::complete:
      break;
    case theory::Course::End::blows_up:
      return fmt::format("they blow up near time {:.3g}", course.end_time);
    case theory::Course::End::out_of_work:
      return fmt::format("following them beyond time {:.3g} would take too long", course.end_time);
  }
  return std::nullopt;
}

std::variant<PredictedResponse, std::string> predict_response(const Recording& recording, const Response& measured) {
  // Two of the longest repeats. The phases lie between the round times at which events tend to be.
  constexpr std::size_t periods = 2 * static_cast<std::size_t>(most_response_multiple);
  constexpr double most_periods = 400;
  const double period = measured.period;
  const double latest = std::min(recording.end_time(), recording.times.front() + most_periods * period);
  const double start = period * std::ceil(std::max(recording.times.front(), latest - periods * period) / period - 1e-9);
  PredictedResponse predicted;
  for (std::size_t i = 0; i < course_phases; ++i)
    predicted.phase_times.push_back((static_cast<double>(i) + 0.5) / course_phases * period);
  theory::CourseRequest request;
  request.replicas = recording.replicas;
  for (std::size_t turn = 0; turn < periods; ++turn) {
    for (const double time : predicted.phase_times)
      request.times.push_back(start + static_cast<double>(turn) * period + time);
  }
  Model model = recording.model;
  model.run.stop.reset();
  const auto outcome = theory::follow_rate_equations(model, request);
  if (auto reason = why_no_whole_course(outcome)) return *reason;
  const auto& course = std::get<theory::Course>(outcome);
  predicted.realisations = course.realisations;

  const auto repeats = [&](const SpeciesResponse& one) {
    return repeats_after(predicted.multiple, course, one.species);
  };
  while (!std::ranges::all_of(measured.species, repeats)) {
    if (++predicted.multiple > most_response_multiple)
      return fmt::format("by time {:g} they do not repeat with the drive", start + periods * period);
  }
  for (const SpeciesResponse& one : measured.species) {
    PredictedSpeciesResponse& own = predicted.species.emplace_back();
    own.by_phase = folded_course(course, one.species, periods - predicted.multiple, predicted.multiple);
    own.mean = average(own.by_phase);
    const std::complex<double> line = fit_periodic_curve(predicted.phase_times, own.by_phase, period).harmonics.front();
    if (std::abs(line) <= 1e-6 * own.mean) continue;
    own.amplitude = std::abs(line);
    const double peak = std::arg(line) / (2 * std::numbers::pi) * period;
    const auto nearest = [&](double time, double near) { return near + std::remainder(time - near, period); };
    own.peak_time = nearest(peak, one.fundamental ? one.fundamental->peak_time.value : period / 2);
    own.lag = nearest(peak - measured.clock.time, one.fundamental ? one.fundamental->lag.value : period / 2);
  }
  return predicted;
}

}  // namespace popfield::measure
