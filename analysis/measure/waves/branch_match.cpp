#include "analysis/measure/waves/branch_match.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <stdexcept>
#include <vector>

namespace popfield::measure {
namespace {

using Rate = std::complex<double>;  ///< gamma + i omega.

/// Rates that differ by less than this share are one for any fit.
constexpr double same_rate_share = 0.02;
/// In dampings. A second rate further off shows in the residual of the fit.
constexpr double mixing_distance = 3;
/// A delay has a ladder of roots, whose frequencies go about as 1, 3, 5.
constexpr double most_frequency_ratio_with_delays = 2;

/// Mean field's other rates of the same kind: oscillations, or relaxations.
std::vector<Rate> rivals_of(Rate predicted, const theory::Predictions& predictions) {
  std::vector<Rate> rivals;
  if (!predictions.fixed_points) return rivals;
  for (const theory::ListedPoint& point : *predictions.fixed_points) {
    if (!point.reported) continue;
    for (const theory::Complex value : point.linear.eigenvalues) {
      const Rate rate(-value.real(), value.imag());
      const bool is_of_its_kind = predicted.imag() > 0 ? rate.imag() > 0 : rate.imag() == 0 && rate.real() > 0;
      if (is_of_its_kind && std::abs(rate - predicted) > same_rate_share * std::abs(predicted)) rivals.push_back(rate);
    }
  }
  return rivals;
}

/// By ratio, since a shift is in proportion to the rate.
double distance_between(Rate one, Rate other) { return std::abs(std::log(one / other)); }

bool can_mix(Rate predicted, Rate rival) { return std::abs(rival - predicted) < mixing_distance * predicted.real(); }

std::optional<OtherBranch> other_branch_of_its_kind(Rate measured, Rate predicted, const FitSummary& fit,
                                                    const Model& model, const theory::Predictions& predictions) {
  const auto is_nearer = [&](Rate rival) {
    return distance_between(measured, rival) < distance_between(measured, predicted);
  };
  const auto bears_on_fit = [&](const Noise& noise) {
    return is_nearer(noise.relaxation) || can_mix(predicted, noise.relaxation);
  };
  if (!fit.oscillates && fit.has_totals && std::ranges::any_of(model.noises, bears_on_fit)) return OtherBranch::noise;
  const std::vector<Rate> rivals = rivals_of(predicted, predictions);
  if (fit.curves > 1 && std::ranges::any_of(rivals, [&](Rate rival) { return can_mix(predicted, rival); })) {
    return OtherBranch::mixture;
  }
  if (std::ranges::any_of(rivals, is_nearer)) return OtherBranch::other_rate;
  if (predictions.has_delays && fit.oscillates &&
      distance_between(measured.imag(), predicted.imag()) > std::log(most_frequency_ratio_with_delays)) {
    return OtherBranch::other_rate;
  }
  return std::nullopt;
}

const char* reason_for(OtherBranch branch) {
  switch (branch) {
    case OtherBranch::relaxation:
      return "the fit is of a relaxation, and mean field's rates are those of an oscillation";
    case OtherBranch::oscillation:
      return "the fit is of an oscillation, and mean field's rates are those of a relaxation";
    case OtherBranch::other_rate:
      return "the fit follows another of the model's modes than the one that mean field's rates describe";
    case OtherBranch::noise:
      return "a noise drives the totals, so the measured gamma is partly or wholly that noise's own rate";
    case OtherBranch::mixture:
      return "the model has two modes with close rates, and the fit averages them";
  }
  throw std::logic_error("a branch of no kind");
}

}  // namespace

std::optional<OtherBranch> other_branch(const PoleMeasurement& pole, const Model& model,
                                        const theory::Predictions& predictions) {
  if (!pole.fit || !predictions.mean_field || !predictions.mean_field->gamma) return std::nullopt;
  if (!pole.omega && !pole.gamma && !pole.diffusivity) return std::nullopt;
  const Rate predicted(*predictions.mean_field->gamma, predictions.mean_field->omega.value_or(0));
  if (pole.fit->oscillates && predicted.imag() == 0) return OtherBranch::oscillation;
  if (!pole.fit->oscillates && predicted.imag() > 0) return OtherBranch::relaxation;

  // What the fit does not resolve tells no branch from another.
  const Rate measured(value_of(pole.gamma).value_or(predicted.real()), value_of(pole.omega).value_or(predicted.imag()));
  if (measured == Rate() && predicted == Rate()) return std::nullopt;
  if (measured == Rate()) return OtherBranch::other_rate;
  return other_branch_of_its_kind(measured, predicted, *pole.fit, model, predictions);
}

std::string warning_of(OtherBranch branch) {
  return std::string("The measured rates and the predicted ones are not alike, and have no shift: ") +
         reason_for(branch) + ".";
}

}  // namespace popfield::measure
