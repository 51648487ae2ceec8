#pragma once

#include <cstddef>

#include "analysis/measure/waves/pole/autocorrelation.hpp"
#include "analysis/measure/waves/pole/shell_fit.hpp"

namespace popfield::measure {

/// A fit sees a window of lags, less a background, and can settle on a harmonic or on the last trace of a decay. This
/// sets the pole against the whole autocorrelation of a shell, from lag 0. With p = exp(-damping t) cos(frequency t),
///   weight = sum C p / sum p^2
/// is the spectrum's power under the pole's line, over that of a pure line: 1 for the right pole, near 0 off the
/// spectrum's peak, and up to 2 if the damping is too high. It must be near 1 for one species at least.
bool is_borne_out(const Autocorrelations& data, std::size_t shell, ShellPole pole);

}  // namespace popfield::measure
