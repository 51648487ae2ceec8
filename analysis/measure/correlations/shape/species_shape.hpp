#pragma once

#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/measure/correlations/shape/structure_peak.hpp"
#include "analysis/measure/statistics/estimate.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

enum class NoLength {
  unresolved,       ///< S(q) has no feature at q = 0 whose width stands out from its error.
  spectrum_misfit,  ///< The form does not describe S(q).
  function_misfit,  ///< It does not describe how C(r) falls.
  no_peak_width,    ///< S(q) peaks away from 0, with no width.
  follows_pattern,  ///< S(q) has no peak, but carries the pattern of another species.
  uneven_noise,     ///< The S(q) of uncorrelated sites is not known.
  no_steady_mean,   ///< Two times were compared, and the species accumulates between them.
};

/// What one species' S(q) and C(r) come to.
struct SpeciesShape {
  std::optional<StructurePeak> peak;
  std::variant<Estimate, NoLength> length = NoLength::unresolved;
};

/// By species.
std::vector<SpeciesShape> measure_shapes(const Lattice& lattice, const Correlations& measured);

bool has_pattern(std::span<const SpeciesShape> shapes);

/// The length of a predicted S(q) with no peak away from 0, by the same fit and checks. `pair` is a species' own.
std::optional<double> predicted_length(const Lattice& lattice, const Correlations& layout,
                                       const CorrelationCurves& predicted, std::size_t pair, double noise);

}  // namespace popfield::measure
