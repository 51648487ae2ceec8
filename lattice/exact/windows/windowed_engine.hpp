#pragma once

#include <functional>
#include <memory>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/engine.hpp"
#include "lattice/domain/region.hpp"
#include "lattice/exact/windows/patch.hpp"

namespace popfield::exact {

/// Is called once, with a region that outlives the patch.
using MakePatch = std::function<std::unique_ptr<Patch>(const Region&)>;

/// Each rank simulates its block and halo for a window of time, knowing nothing beyond. If all agree on the events
/// that crossed their borders, the window equals the serial one: the first wrong event on any owned site would have to
/// be such an event, and the owner of its other site had that site right. If not, all return to the window's start
/// and halve it. A window with one event always succeeds.
std::unique_ptr<Engine> make_windowed_engine(std::uint64_t seed, Region region, const Communicator& group,
                                             const MakePatch& make_patch);

}  // namespace popfield::exact
