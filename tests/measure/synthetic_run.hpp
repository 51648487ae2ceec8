#pragma once

#include <cstdint>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/stationary/stationary_state.hpp"

namespace popfield {

/// Modes on a ring that are exact Ornstein-Uhlenbeck processes, sampled at the records, with the pole
/// -(gamma + D eps + curvature eps^2) + i sqrt(omega^2 - softening eps^2). A species hops at D.
struct SyntheticRun {
  double omega = 0.84;  ///< 0: a plain relaxation.
  double gamma = 0.1;   ///< 0: the totals are constant.
  double diffusivity = 0.25;
  double curvature = 0;
  double softening = 0;
  /// The variance, over the pole's, of added products of two modes with wave numbers near and far from q/2.
  double pair_background = 0;
  double second_species_rate = 1;  ///< In a relaxation, the second species decays so many times faster.
  double transient = 0;            ///< The totals start so many standard deviations high, and relax at gamma.
  double drift = 0;                ///< And rise by so many over the run.

  std::size_t species = 2;
  long harmonics = 5;  ///< 0: well mixed.
  Boundary boundary = Boundary::periodic;
  Index replicas = 1;
  double time = 1500;
  double every = 0.5;

  static constexpr double density = 1e4;

  measure::Recording record(std::uint64_t seed) const;
};

/// All steps of the analysis up to that state. Where the regime allows none, the notes end with its sentence.
measure::StationaryState stationary_state_of(const measure::Recording& recording, std::optional<double> from = {});

}  // namespace popfield
