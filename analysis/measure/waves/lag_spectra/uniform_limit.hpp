#pragma once

#include <vector>

namespace popfield::measure {

/// The height of one shell's spectrum, at the frequency where the longest waves have their top.
struct ShellHeight {
  double eps = 0;
  double modes = 0;
  double height = 0;
};

/// The limit q -> 0 of any spectrum, as a weighted sum over the lowest shells.
struct UniformLimit {
  std::vector<double> weights;
  double noise = 0;  ///< Expected, as a share of the spectrum.
  double bias = 0;   ///< Likewise, at the top of a line.
};

/// The top of a line falls about as 1/(1 + eps/reach)^2. For a pole the reach is gamma/D. Shells rise in eps.
double reach_of(const std::vector<ShellHeight>& shells);

/// The constant, line or parabola in eps, and the shells under it, with the least noise for a bias well below that.
/// `mode_noise` is the relative error of the spectrum of one mode. The heights are not used.
UniformLimit uniform_limit(const std::vector<ShellHeight>& shells, double reach, double mode_noise);

}  // namespace popfield::measure
