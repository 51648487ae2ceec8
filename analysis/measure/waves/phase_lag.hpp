#pragma once

#include <cstddef>
#include <variant>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// One species multiplies by using up another.
struct Feeding {
  std::size_t consumer = 0;
  std::size_t resource = 0;
  bool is_predation = false;  ///< The resource multiplies too, as prey do and empty space or a substrate does not.
};

/// The predations of a model; if it has none, its other feedings.
std::vector<Feeding> feedings_of(const Model& model);

/// The radians by which the consumer trails its resource, at the spectrum's peak.
struct PhaseLag {
  Estimate lag;
  Feeding pair;
};

enum class NoPhaseLag {
  no_pair,    ///< No feeding pair takes part in the oscillation.
  too_noisy,  ///< One does, but its cross spectrum is not resolved.
};

/// Of each feeding pair that oscillates at `omega`, the most precise first. Channel i is the model's `species[i]`.
std::variant<std::vector<PhaseLag>, NoPhaseLag> phase_lags_in(const Spectrum& spectrum, double omega,
                                                              const std::vector<std::size_t>& species,
                                                              const Model& model);

}  // namespace popfield::measure
