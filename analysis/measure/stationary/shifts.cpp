#include "analysis/measure/stationary/shifts.hpp"

#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr double rounding_of_shift = 1e-9;

/// Relative to the value, the next order is about the square of the first. 0 where the expansion has no such promise.
double next_order_size(double predicted_shift, double mean_field) {
  if (predicted_shift == 0) return 0;
  if (std::abs(predicted_shift) > largest_perturbative_shift * std::abs(mean_field)) return 0;
  return predicted_shift * predicted_shift / std::abs(mean_field);
}

Agreement agreement_of(const Shift& shift, double predicted, double mean_field) {
  const double margin = errors_for_verdict * shift.estimate.error;
  const double gap = std::abs(shift.estimate.value - predicted);
  if (gap <= margin) {
    if (shift.is_resolved() && std::abs(predicted) > margin) return Agreement::agrees;
    return Agreement::cannot_tell;
  }
  if (shift.is_resolved() && gap <= margin + next_order_size(predicted, mean_field)) {
    return Agreement::within_next_order;
  }
  return Agreement::differs;
}

OneLoopVerdict verdict_on(const Shift& shift, double mean_field, double one_loop) {
  double predicted = one_loop - mean_field;
  if (std::abs(predicted) <= rounding_of_shift * std::abs(mean_field)) predicted = 0;
  const double gap = std::abs(shift.estimate.value - predicted);
  OneLoopVerdict verdict{.agreement = agreement_of(shift, predicted, mean_field),
                         .predicted = predicted,
                         .errors_off = gap / shift.estimate.error};
  if (predicted != 0) verdict.share_off = gap / std::abs(predicted);
  return verdict;
}

}  // namespace

Shift judge_shift(Estimate measured, double mean_field, std::optional<double> one_loop) {
  POPFIELD_EXPECTS(!(measured.error < 0));
  Shift shift{.estimate = {measured.value - mean_field, measured.error}};
  if (!(measured.error > 0)) {
    if (std::abs(shift.estimate.value) <= rounding_of_shift * std::abs(mean_field)) shift.estimate.value = 0;
    return shift;
  }
  shift.errors_from_zero = std::abs(shift.estimate.value) / measured.error;
  if (one_loop) shift.one_loop = verdict_on(shift, mean_field, *one_loop);
  return shift;
}

}  // namespace popfield::measure
