#pragma once

#include <functional>
#include <optional>

#include "lattice/domain/communicator.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline run {

/// The ranks in groups of nearly equal size, each of which simulates one replica at a time.
struct Sharing {
  Index groups = 1;
  Index own_group = 0;
  int smallest_group = 1;
  Communicator group;
};

/// Collective. Unless told the ranks for each replica, forms as many groups as there are replicas and memory for,
/// since replicas need no communication. Throws InputError if the lattice does not fit.
/// `correlating` gives the bytes that the slow modes add to a rank in a group of so many; it may be empty.
Sharing share_ranks(const Model& model, const Communicator& world, std::optional<int> ranks_per_replica = {},
                    std::optional<Index> halo = {}, const std::function<double(int ranks)>& correlating = {});

}  // namespace popfield::inline run
