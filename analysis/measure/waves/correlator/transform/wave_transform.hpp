#pragma once

#include <functional>
#include <span>

#include "analysis/measure/waves/correlator/transform/shares.hpp"

namespace popfield::measure {

/// Gives a field's values on consecutive sites of this rank's slab. The slab is its `share_of` the first long axis.
using SlabField = std::function<void(Index first, std::span<double> values)>;

/// From a field on the ranks' slabs to the amplitudes of the slow modes.
class WaveTransform {
 public:
  WaveTransform() = default;
  virtual ~WaveTransform() = default;
  WaveTransform(const WaveTransform&) = delete;
  WaveTransform& operator=(const WaveTransform&) = delete;

  /// Those that come out on this rank, by their ModeOrder. The ranks' shares are uneven.
  virtual Share modes() const = 0;

  /// Collective.
  virtual void transform(const SlabField& field, std::span<float> amplitudes) = 0;
};

}  // namespace popfield::measure
