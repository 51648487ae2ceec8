#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/pole/autocorrelation.hpp"
#include "analysis/measure/waves/pole/fit_plan.hpp"

namespace popfield::measure {

/// Beyond this phase between records, 2 omega and its aliases come too close to omega.
inline constexpr double max_phase_per_record = 1.9;

/// What the reported fit used.
struct FitSummary {
  std::size_t shells = 0;
  double max_eps = 0;
  double first_lag = 0;  ///< Of the slowest shell, as times.
  double last_lag = 0;
  std::size_t blocks = 0;
};

/// The slow pole, -(gamma + D eps(q)) + i omega as q goes to 0. The notes say why a number is missing.
struct PoleMeasurement {
  std::optional<Estimate> omega;
  std::optional<Estimate> gamma;
  std::optional<Estimate> diffusivity;
  std::optional<FitSummary> fit;
  std::vector<std::string> notes;
};

/// Chooses the modes and the lags, fits them together, and checks the result.
PoleMeasurement measure_pole(const Autocorrelations& data, PoleContext context);

/// Whether the residual is within the noise, or too small to matter.
bool describes_data(const JackknifedFit& fit);

/// Whether a rate stands far enough above 0 to be reported.
bool is_resolved(Estimate rate);

/// As many blocks as stay independent at this damping.
std::size_t jackknife_blocks(const Autocorrelations& data, double damping);

/// The refusal for an oscillation of about this frequency that was recorded too rarely.
PoleMeasurement aliased_pole(double omega, double interval);

}  // namespace popfield::measure
