#pragma once

#include <memory>

#include "lattice/run/mode_correlator.hpp"

namespace popfield::measure {

/// Collective. If the plan has a drift, `drift_terms` must give one for the model.
std::unique_ptr<ModeCorrelator> make_correlator(const Model& model, const SlowModePlan& plan,
                                                const Decomposition& blocks, const Communicator& group);

/// On the busiest rank of a group of so many.
double bytes_of_correlator(const Model& model, const SlowModePlan& plan, int ranks);

}  // namespace popfield::measure
