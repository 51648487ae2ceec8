#include "lattice/run/sharing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "lattice/domain/memory.hpp"
#include "lattice/model/error.hpp"
#include "lattice/run/plan.hpp"

namespace popfield::inline run {

Sharing share_ranks(const Model& model, const Communicator& world, std::optional<int> ranks_per_replica,
                    std::optional<Index> halo, const std::function<double(int ranks)>& correlating) {
  if (ranks_per_replica && (*ranks_per_replica < 1 || *ranks_per_replica > world.size())) {
    throw InputError(fmt::format("--ranks-per-replica is {}; it must be from 1 to the number of ranks, {}",
                                 *ranks_per_replica, world.size()));
  }
  const double room = world.min(std::min(available_memory() / world.node().size(), process_memory_limit()));
  const auto smallest_group = [&](Index groups) { return static_cast<int>(world.size() / groups); };
  const auto simulating = [&](Index groups) { return memory_per_rank(model, smallest_group(groups), halo); };
  const auto needed = [&](Index groups) {
    return simulating(groups) + (correlating ? correlating(smallest_group(groups)) : 0);
  };

  Index groups = std::min<Index>(model.run.replicas, world.size() / ranks_per_replica.value_or(1));
  while (!ranks_per_replica && groups > 1 && needed(groups) > room) groups = world.size() / (world.size() / groups + 1);
  if (needed(groups) > room) {
    const char* other_remedy = simulating(groups) <= room ? "set record.correlate = false, " : "";
    throw InputError(fmt::format(
        "{}: lattice.shape [{}] is too large for memory: each rank needs {} and has {}; shrink it, {}or run "
        "on more nodes",
        model.where("lattice.shape"), fmt::join(model.lattice.shape, ", "), format_bytes(needed(groups)),
        format_bytes(room), other_remedy));
  }
  const Index own_group = world.rank() * groups / world.size();
  return {groups, own_group, smallest_group(groups), world.split(static_cast<int>(own_group))};
}

}  // namespace popfield::inline run
