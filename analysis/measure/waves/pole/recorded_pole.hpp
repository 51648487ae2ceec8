#pragma once

#include <cstddef>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/waves/pole/autocorrelation.hpp"
#include "analysis/measure/waves/pole/conservation.hpp"
#include "analysis/measure/waves/pole/fit_plan.hpp"
#include "analysis/measure/waves/pole/pole.hpp"

namespace popfield::measure {

/// The recorded totals and modes of a stationary stretch, as far as they bear on one pole.
class RecordedModes {
 public:
  /// The species that are present are told apart by whether their totals change. One whose total is fixed has its own,
  /// diffusive pole, and is fitted only if there is no other. A frozen one has none.
  RecordedModes(const Recording& recording, std::size_t first, const std::vector<FittedSpecies>& changing,
                const std::vector<FittedSpecies>& constant);

  bool fluctuate() const;
  PoleContext context() const { return context_; }
  bool has_frozen_background() const { return conservation_.frozen_background; }

  // The rest need `fluctuate()`.

  /// Of the totals, if they change, and of every mode, without their static parts.
  Autocorrelations autocorrelations() const;

  PoleMeasurement pole() const;

  /// Whether the totals bear out a pole that was found in other data.
  bool bear_out(const PoleMeasurement& pole) const;

 private:
  StaticParts static_parts() const;
  Autocorrelations of_totals() const;
  PoleMeasurement pole_beside_diffusion() const;

  const Recording& recording_;
  std::size_t first_;
  std::vector<FittedSpecies> species_;
  PoleContext context_;
  Conservation conservation_;
};

}  // namespace popfield::measure
