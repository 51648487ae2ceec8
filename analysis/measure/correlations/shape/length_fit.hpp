#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// S = shot noise + amplitude/(1 + length^2 eps), after Ornstein and Zernike, over the shells with length^2 eps <= 4.
struct LengthFit {
  double length = 0;
  double amplitude = 0;
  // By fitted shell; these are the first ones.
  std::vector<double> fitted;           ///< S.
  std::vector<double> length_slope;     ///< d length/dS.
  std::vector<double> amplitude_slope;  ///< d amplitude/dS.
};

/// Empty if the best length is below a twentieth of a site or above a quarter of the longest axis.
std::optional<LengthFit> fit_length(const Lattice& lattice, const std::vector<WaveShell>& shells,
                                    std::span<const double> spectrum, double noise);

}  // namespace popfield::measure
