#pragma once

#include <functional>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// S in counts, by pair, at a wave vector on the lattice's own axes. It must be even in each component.
using SpectrumAt = std::function<std::vector<double>(const std::vector<double>& wave_vector)>;

/// What a periodic lattice of this shape with this S(q) gives at the points that were measured. The functions C(r) are
/// left empty if correlations reach too far for the sum over modes, which is bounded.
CorrelationCurves predicted_curves(const Lattice& lattice, const Correlations& measured, const SpectrumAt& spectrum);

/// Its radial C(r) alone.
PairCurves predicted_function(const Lattice& lattice, const Correlations& measured, const SpectrumAt& spectrum);

}  // namespace popfield::measure
