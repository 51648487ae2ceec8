#include "lattice/run/sharing.hpp"

#include <fmt/format.h>

#include "lattice/domain/memory.hpp"
#include "lattice/model/error.hpp"
#include "lattice/run/plan.hpp"

namespace popfield::inline run {

Sharing share_ranks(const Model& model, const Communicator& world, std::optional<int> ranks_per_replica,
                    std::optional<Index> halo) {
  if (ranks_per_replica && (*ranks_per_replica < 1 || *ranks_per_replica > world.size())) {
    throw InputError(fmt::format("--ranks-per-replica is {}; it must be from 1 to the number of ranks, {}",
                                 *ranks_per_replica, world.size()));
  }
  const double room = world.min(std::min(available_memory() / world.node().size(), process_memory_limit()));
  const auto needed = [&](Index groups) {
    return memory_per_rank(model, static_cast<int>(world.size() / groups), halo);
  };

  Index groups = std::min<Index>(model.run.replicas, world.size() / ranks_per_replica.value_or(1));
  while (!ranks_per_replica && groups > 1 && needed(groups) > room) groups = world.size() / (world.size() / groups + 1);
  if (needed(groups) > room) {
    throw InputError(
        fmt::format("{}: lattice.shape [{}] is too large for memory: each rank needs {} and has {}; shrink it, or run "
                    "on more nodes",
                    model.where("lattice.shape"), fmt::join(model.lattice.shape, ", "), format_bytes(needed(groups)),
                    format_bytes(room)));
  }
  const Index own_group = world.rank() * groups / world.size();
  return {groups, own_group, static_cast<int>(world.size() / groups), world.split(static_cast<int>(own_group))};
}

}  // namespace popfield::inline run
