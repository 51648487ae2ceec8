#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/waves/spectra/welch.hpp"

namespace popfield::measure {

/// Spectra end at this omega * interval. Beyond it the aliases that are removed pass an eighth of the power.
inline constexpr double highest_phase_per_record = 1.25;

struct SpectrumRequest {
  std::optional<double> omega;  ///< Of the line, where a fit has given it.
  std::optional<double> gamma;
  bool with_cross = false;
};

struct PowerSpectrum {
  std::size_t channel = 0;
  std::vector<Estimate> power;
};

struct CrossSpectrum {
  std::size_t first = 0;
  std::size_t second = 0;
  std::vector<Estimate> real;
  std::vector<Estimate> imaginary;
  /// By which the first channel trails the second, in radians: arg S summed over omega +- gamma/2. Only for a line
  /// in which the two are coherent.
  std::optional<Estimate> lag;
};

struct Spectrum {
  enum class Verdict { measured, constant, too_short, too_coarse };

  Verdict verdict = Verdict::measured;
  std::vector<double> omega;
  std::vector<PowerSpectrum> powers;  ///< Of the channels that fluctuate and that the records can follow.
  std::vector<CrossSpectrum> crosses;
  std::vector<std::size_t> too_fast;  ///< Channels that the records cannot follow.
  double resolution = 0;              ///< 2 pi over the duration of a segment.
  std::size_t segments = 0;
  double peak_loss = 0;  ///< About the share by which the window lowers the top of the line.
};

/// Chooses segments that resolve the narrowest line, and averages bins far from it into bands.
Spectrum measure_spectrum(const Stretches& data, const SpectrumRequest& request);

}  // namespace popfield::measure
