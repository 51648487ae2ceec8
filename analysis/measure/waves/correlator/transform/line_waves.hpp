#pragma once

#include <memory>

#include "analysis/measure/waves/correlator/transform/mode_order.hpp"
#include "analysis/measure/waves/correlator/transform/wave_transform.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield::measure {

/// Collective. For one axis.
std::unique_ptr<WaveTransform> make_line_waves(const ModeOrder& order, const Communicator& group);

/// On the busiest rank, with the amplitudes that come out there.
double bytes_of_line_waves(const ModeOrder& order, int ranks);

}  // namespace popfield::measure
