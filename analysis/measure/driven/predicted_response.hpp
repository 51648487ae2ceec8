#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/measure/driven/response.hpp"
#include "analysis/theory/course/course.hpp"

namespace popfield::measure {

struct PredictedSpeciesResponse {
  double mean = 0;
  double amplitude = 0;
  /// Empty if it has no amplitude. Both are those of the period that lies nearest to the measured ones.
  std::optional<double> peak_time, lag;
  std::vector<double> by_phase;
};

/// The periodic state of the rate equations.
struct PredictedResponse {
  int multiple = 1;  ///< As in a Response.
  std::vector<double> phase_times;
  std::vector<PredictedSpeciesResponse> species;  ///< As `Response::species`.
  Index realisations = 0;                         ///< Of disorder that differs by replica.
};

/// Why a course of the rate equations is missing or ends early: a clause with no full stop. Empty if it is whole.
std::optional<std::string> why_no_whole_course(const std::variant<theory::Course, theory::NoCourse>& outcome);

/// From the model's start, at the end of the run or after 400 periods. Or else a clause on why there is none.
std::variant<PredictedResponse, std::string> predict_response(const Recording& recording, const Response& measured);

}  // namespace popfield::measure
