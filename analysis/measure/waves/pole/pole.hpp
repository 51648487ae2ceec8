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
  bool oscillates = false;          ///< Even if omega is not resolved.
  bool is_strongly_damped = false;  ///< An oscillation of the recorded modes with omega under 2 gamma.
  bool has_totals = false;          ///< Whether q = 0 is among the shells.
  std::size_t curves = 1;           ///< In each shell: the species that share the pole, or one combination of them.
};

/// The slow pole, -(gamma + D eps(q)) + i omega as q goes to 0.
struct PoleMeasurement {
  std::optional<Estimate> omega;
  std::optional<Estimate> gamma;
  std::optional<Estimate> diffusivity;
  std::optional<FitSummary> fit;
  std::vector<std::string> warnings;  ///< Why a number that is given may mislead.
  std::vector<std::string> notes;     ///< Why one that the model should have is missing.
  std::vector<std::string> asides;
};

/// Chooses the modes and the lags, fits them together, and checks the result.
PoleMeasurement measure_pole(const Autocorrelations& data, PoleContext context);

/// Whether the residual is within the noise, or too small to matter.
bool describes_data(const JackknifedFit& fit);

/// Whether a rate stands far enough above 0 to be reported.
bool is_resolved(Estimate rate);

/// The rate, or else a note that it is not resolved.
std::optional<Estimate> if_resolved(const char* name, Estimate rate, std::vector<std::string>& notes);

/// Enters D if it stands far enough from 0, on either side, and otherwise says why not.
void enter_diffusivity(Estimate diffusivity, bool couples_sites, PoleMeasurement& pole);

/// The refusal of a pole that the spectrum does not bear out.
PoleMeasurement pole_off_the_spectrum();

/// As many blocks as stay independent at this damping.
std::size_t jackknife_blocks(const Autocorrelations& data, double damping);

/// The refusal for an oscillation of about this frequency that was recorded too rarely.
PoleMeasurement aliased_pole(double omega, double interval);

}  // namespace popfield::measure
