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

std::variant<PredictedResponse, std::string> predict_response(const Recording& recording, double from,
                                                              const Response& measured) {
  // Two repeats, which must agree. The phases lie between the round times at which events tend to be.
  const double period = measured.period;
  const auto repeat = static_cast<std::size_t>(measured.multiple);
  constexpr double most_periods = 400;
  const double latest = std::min(recording.end_time(), recording.times.front() + most_periods * period);
  const double start =
      period * std::ceil(std::max(std::min(from, latest), latest - 2 * measured.multiple * period) / period);
  PredictedResponse predicted;
  for (std::size_t i = 0; i < course_phases; ++i)
    predicted.phase_times.push_back((static_cast<double>(i) + 0.5) / course_phases * period);
  theory::CourseRequest request;
  request.replicas = recording.replicas;
  for (std::size_t turn = 0; turn < 2 * repeat; ++turn) {
    for (const double time : predicted.phase_times)
      request.times.push_back(start + static_cast<double>(turn) * period + time);
  }
  Model model = recording.model;
  model.run.stop.reset();
  const auto outcome = theory::follow_rate_equations(model, request);
  if (auto reason = why_no_whole_course(outcome)) return *reason;
  const auto& course = std::get<theory::Course>(outcome);

  for (const SpeciesResponse& one : measured.species) {
    const std::vector<double> before = folded_course(course, one.species, 0, repeat);
    PredictedSpeciesResponse& own = predicted.species.emplace_back();
    own.by_phase = folded_course(course, one.species, repeat, repeat);
    own.mean = average(own.by_phase);
    const auto [lowest, highest] = std::ranges::minmax(own.by_phase);
    for (std::size_t i = 0; i < course_phases; ++i) {
      if (std::abs(own.by_phase[i] - before[i]) <= 0.01 * (highest - lowest) + 1e-5 * highest + 1e-12) continue;
      return fmt::format("by time {:g} they do not repeat as the run does", start);
    }
    const std::complex<double> line = fit_periodic_curve(predicted.phase_times, own.by_phase, period).harmonics.front();
    if (std::abs(line) <= 1e-6 * highest) continue;
    own.amplitude = std::abs(line);
    const double peak = std::arg(line) / (2 * std::numbers::pi) * period;
    const auto nearest = [&](double time, double near) { return near + std::remainder(time - near, period); };
    own.peak_time = nearest(peak, one.fundamental ? one.fundamental->peak_time.value : period / 2);
    own.lag = nearest(peak - measured.clock.time, one.fundamental ? one.fundamental->lag.value : period / 2);
  }
  return predicted;
}

}  // namespace popfield::measure
