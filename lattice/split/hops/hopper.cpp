#include "lattice/split/hops/hopper.hpp"

#include <algorithm>
#include <memory>

namespace popfield::split {
namespace {

constexpr Index smallest_tile = 4 * Stretch::longest;

struct PassPlan {
  Index tile = smallest_tile;
  std::vector<int> axes;

  /// The sites that a sweep along one of the axes takes between two exchanges.
  Index range(int axis, const Box& block) const {
    return axis == axes.back() ? block.sites() : std::min(tile, block.sites());
  }
};

/// At least one, even if nothing moves.
std::vector<PassPlan> plan_passes(std::span<const Walk> walks, const Lattice& lattice, const Box& block) {
  std::vector<PassPlan> plans(1);
  if (block.empty() || walks.empty()) return plans;
  for (int axis = lattice.dimensions() - 1; axis >= 0; --axis) {
    if (lattice.shape[axis] == 1 && lattice.boundary[axis] != Boundary::absorbing) continue;
    if (!plans.back().axes.empty()) {
      const int previous = plans.back().axes.back();
      const Index slab = block.length(previous) * block.stride(previous);
      if (block.length(previous) < lattice.shape[previous]) {
        plans.emplace_back();
      } else {
        plans.back().tile = (smallest_tile + slab - 1) / slab * slab;
      }
    }
    plans.back().axes.push_back(axis);
  }
  return plans;
}

std::vector<Sweep::Walker> walkers_of(std::span<const Walk> walks, double step, Rows<Count>& counts) {
  std::vector<Sweep::Walker> walkers;
  for (const Walk& walk : walks) {
    const std::size_t first_alike = std::ranges::find(walks, walk.rate, &Walk::rate) - walks.begin();
    const std::shared_ptr<const HopTable> table =
        first_alike < walkers.size() ? walkers[first_alike].table : std::make_shared<const HopTable>(walk.rate * step);
    walkers.push_back({walk.species, table, counts[walk.species]});
  }
  return walkers;
}

}  // namespace

Hopper::Hopper(std::span<const Walk> walks, double step, const Decomposition& decomposition, Communicator group,
               Rows<Count>& counts)
    : group_(std::move(group)), whole_(decomposition.whole()), block_(decomposition.block(group_.rank())) {
  const Lattice& lattice = decomposition.lattice();
  const std::vector<Sweep::Walker> walkers = walkers_of(walks, step, counts);
  for (const PassPlan& plan : plan_passes(walks, lattice, block_)) {
    Pass& pass = passes_.emplace_back();
    pass.tile = plan.tile;
    for (const int number : plan.axes) {
      const Index range = plan.range(number, block_);
      const Index face = range / block_.length(number);
      pass.axes.push_back({SpillHalo(decomposition, group_.rank(), number, face * std::ssize(walkers)), {}});
      Axis& axis = pass.axes.back();
      for (const Sweep::Walker& walker : walkers)
        axis.sweeps.emplace_back(lattice, block_, number, walker, range, axis.halo, face * std::ssize(axis.sweeps));
    }
  }
}

double Hopper::memory(std::span<const Walk> walks, const Lattice& lattice, const Box& block) {
  double bytes = 0;
  for (const PassPlan& plan : plan_passes(walks, lattice, block)) {
    for (const int axis : plan.axes) {
      const Index range = plan.range(axis, block);
      const Index face = range / block.length(axis);
      const double halo_layers = 2.0 * SpillHalo::depth * (block.length(axis) < lattice.shape[axis] ? 2 : 1);
      bytes += halo_layers * static_cast<double>(face) * sizeof(Count) + Carrier::memory(block, axis) +
               static_cast<double>(Sweep::window_size(block.stride(axis), range));
    }
  }
  return bytes * static_cast<double>(walks.size());
}

void Hopper::start(const Seed& seed) {
  for (Pass& pass : passes_) {
    for (Axis& axis : pass.axes) {
      for (Sweep& sweep : axis.sweeps) sweep.start(seed);
    }
  }
}

void Hopper::hop(std::uint64_t step, const std::function<void(const Stretch&)>& before) {
  run(passes_.front(), step, before);
  for (std::size_t index = 1; index < passes_.size(); ++index) run(passes_[index], step, [](const Stretch&) {});
}

void Hopper::run(Pass& pass, std::uint64_t step, const std::function<void(const Stretch&)>& before) {
  const Index sites = block_.sites();
  for (Index first = 0; first < sites; first += pass.tile) {
    const SiteRange tile{first, std::min(pass.tile, sites - first)};
    stretches_.clear();
    for_each_stretch(whole_, block_, tile, [&](const Stretch& stretch) {
      stretches_.push_back(stretch);
      before(stretch);
    });
    for (Axis& axis : pass.axes) {
      const SiteRange range = &axis == &pass.axes.back() ? SiteRange{0, sites} : tile;
      for (Sweep& sweep : axis.sweeps) {
        if (first == range.first) sweep.begin(range, step);
        for (const Stretch& stretch : stretches_) sweep.draw(stretch);
      }
      if (first + tile.size == range.first + range.size) finish(axis);
    }
  }
}

void Hopper::finish(Axis& axis) {
  for (Sweep& sweep : axis.sweeps) sweep.finish();
  axis.halo.exchange(group_, traffic_, [&](Index layer, const Count* arrivals) {
    for (Sweep& sweep : axis.sweeps) sweep.absorb(layer, arrivals);
  });
}

}  // namespace popfield::split
