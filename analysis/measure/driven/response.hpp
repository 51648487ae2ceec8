#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/setting/run_drive.hpp"
#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"

// How the densities of a settled run follow a periodic drive.
namespace popfield::measure {

inline constexpr int most_response_multiple = 4;

/// density = mean + amplitude cos(2 pi (t - peak_time)/period) + higher harmonics.
struct Fundamental {
  Estimate amplitude;
  Estimate peak_time;  ///< Within the period.
  Estimate lag;        ///< Behind the drive's clock, in time. Below 0 only within its errors.
};

struct SpeciesResponse {
  std::size_t species = 0;
  std::optional<Fundamental> fundamental;  ///< Empty unless it is resolved.
  double amplitude_bound = 0;              ///< The amplitude and three errors.
  std::vector<Estimate> by_phase;
  /// The amplitude at 1/`Response::multiple` of the drive's frequency, whose phase differs between replicas.
  std::optional<Estimate> subharmonic;
  /// About what the gaps between the recorded phases may add to the mean, and half of that for the fundamental. Empty
  /// if their errors cover it.
  std::optional<double> sampling_error;
  std::vector<double> amplitude_spectrum;
};

struct Response {
  double period = 0;
  double periods = 0;  ///< That were averaged, in each replica.
  std::size_t recorded_phases = 0;
  int multiple = 1;  ///< The run repeats only after so many periods.
  DriveClock clock;
  std::vector<double> phase_times;  ///< Within the period.
  std::vector<double> omega;        ///< Of the amplitude spectra.
  std::vector<SpeciesResponse> species;
  /// Of what the mean by phase leaves; its channels are those of `species`.
  Spectrum noise;
  Index noise_replicas = 0;
};

/// Of the species that have one of the `means`, from the time `from` on. The records must cover three phases. Empty if
/// there is no such species, or they are too short for errors.
std::optional<Response> measure_response(const Recording& recording, double from, const theory::PeriodicDrive& drive,
                                         const std::vector<std::optional<Estimate>>& means);

}  // namespace popfield::measure
