#include "lattice/split/walks/uneven_hopper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "lattice/random/samplers.hpp"

namespace popfield::split {
namespace {

constexpr std::uint32_t walk_dither_part = 2;  // Reactions have the two before.

Index ring_size(const Box& block) { return SpillHalo::depth * block.stride(0) + Stretch::longest; }

void add_counts(const Count* __restrict from, Index size, Count* __restrict to) {
  for (Index site = 0; site < size; ++site) to[site] += from[site];
}

/// Calls visit(place in the ring, sites before this part, size) for the one or two parts of a range.
template <typename Visit>
void for_each_part_of_ring(std::vector<Count>& ring, SiteRange range, const Visit& visit) {
  const Index first = range.first % std::ssize(ring);
  const Index before_end = std::min(range.size, std::ssize(ring) - first);
  visit(&ring[first], 0, before_end);
  visit(ring.data(), before_end, range.size - before_end);
}

}  // namespace

UnevenHopper::UnevenHopper(const Model& model, std::span<const UnevenWalk> walks, const Decomposition& decomposition,
                           Communicator group, Rows<Count>& counts, FirstFault& fault)
    : group_(std::move(group)),
      whole_(decomposition.whole()),
      block_(decomposition.block(group_.rank())),
      step_length_(model.run.step.value_or(0)),
      fault_(&fault),
      rates_(model, walks, block_),
      waiting_(ring_size(block_)) {
  for (const UnevenWalk& walk : walks)
    walkers_.push_back({walk.species, model.species[walk.species].name, counts[walk.species]});
  for (int axis = 0; axis < model.lattice.dimensions() && !block_.empty(); ++axis) {
    if (whole_.length(axis) == 1 && model.lattice.boundary[axis] != Boundary::absorbing) continue;
    const Index face = block_.sites() / block_.length(axis);
    axes_.push_back({axis, block_.length(axis), block_.stride(axis),
                     SpillHalo(decomposition, group_.rank(), axis, face * std::ssize(walkers_))});
  }
}

double UnevenHopper::memory(const Model& model, std::span<const UnevenWalk> walks, const Box& block) {
  if (walks.empty() || block.empty()) return 0;
  auto counts = static_cast<double>(ring_size(block));
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    const Index face = block.sites() / block.length(axis);
    const double layers = 2.0 * SpillHalo::depth * (block.length(axis) < model.lattice.shape[axis] ? 2 : 1);
    counts += layers * static_cast<double>(face) * static_cast<double>(walks.size());
  }
  return counts * sizeof(Count) + WalkRates::memory(model, walks, block);
}

void UnevenHopper::start(const Seed& seed, const Landscape& landscape) {
  seed_ = seed;
  rates_.start(landscape);
}

void UnevenHopper::hop(std::uint64_t step, Surroundings& surroundings) {
  rates_.set_step(step, surroundings);
  for (std::size_t turn = 0; turn < axes_.size(); ++turn) {
    Axis& axis = axes_[step % 2 == 0 ? turn : axes_.size() - 1 - turn];
    for (std::size_t walk = 0; walk < walkers_.size(); ++walk) {
      if (rates_.moves_along(walk, axis.number)) sweep(walk, axis, step);
    }
    axis.halo.exchange(group_, traffic_, [&](Index layer, const Count* arrivals) { absorb(axis, layer, arrivals); });
  }
}

void UnevenHopper::sweep(std::size_t walk, Axis& axis, std::uint64_t step) {
  const Walker& walker = walkers_[walk];
  const auto part = static_cast<std::uint32_t>(walker.species * max_dimensions + axis.number);
  const float dither = static_cast<float>(seed_.key(Stream::dither, walk_dither_part).block(part, step)[0] >> 8);
  const WalkKernel::Randomness randomness{seed_.key(Stream::directed_hop, 2 * part), step, dither * 0x1p-24F};
  const RandomKey full_key = seed_.key(Stream::directed_hop, 2 * part + 1);
  const Index halo_offset = static_cast<Index>(walk) * (block_.sites() / axis.length);
  for_each_stretch(whole_, block_, {0, block_.sites()}, [&](const Stretch& stretch) {
    rates_.fill(walk, axis.number, stretch, kernel_);
    const WalkKernel::Leftovers left = kernel_.draw(randomness, stretch, walker.counts + stretch.local);
    if (left.fast_sites) note_fast_site(walker, axis, stretch);
    if (left.full_sites) draw_full_sites(walker, stretch, full_key, step);
    divert(axis, stretch, halo_offset);
    deliver(axis, stretch, walker.counts);
  });
}

void UnevenHopper::note_fast_site(const Walker& walker, const Axis& axis, const Stretch& stretch) {
  for (Index offset = 0; offset < stretch.size && fault_->may_be_at(stretch.global + offset); ++offset) {
    const float leaving = kernel_.rates_at(0, 0)[offset] + kernel_.rates_at(0, 1)[offset];
    if (leaving <= WalkKernel::largest_rounded_rate) continue;
    const double rate = leaving / step_length_;
    const std::string message =
        std::isfinite(rate)
            ? fmt::format(
                  "near t = {:.6g} the hop rates of {} along {} add up to {:.4g}, too much for a step of {}; set "
                  "run.step to {:.2g} or less",
                  fault_->time(), walker.name, axis_name(axis.number), rate, step_length_,
                  0.4 * WalkKernel::largest_rate / rate)
            : not_finite_message("the hop rate of " + walker.name, "", fault_->time());
    fault_->note(stretch.global + offset, message);
  }
}

void UnevenHopper::draw_full_sites(const Walker& walker, const Stretch& stretch, const RandomKey& key,
                                   std::uint64_t step) {
  for (Index offset = 0; offset < stretch.size; ++offset) {
    Count& count = walker.counts[stretch.local + offset];
    if (count <= WalkKernel::most_particles) continue;
    // One sweep can at most double the largest count, so none has wrapped yet.
    if (count > max_count) fault_->note(stretch.global + offset, explosion_message(walker.name, fault_->time()));
    Generator random(key.block(stretch.global + offset, step));
    double chance = kernel_.cumulative[move_kinds - 1][offset];
    std::int64_t movers = sample_binomial(random, count, chance);
    count -= static_cast<Count>(movers);
    for (int place = move_kinds - 1; place >= 0 && movers > 0; --place) {
      const double earlier = place > 0 ? kernel_.cumulative[place - 1][offset] : 0;
      const std::int64_t others = sample_binomial(random, movers, earlier / chance);
      kernel_.moves[WalkKernel::kinds[place]][offset] = static_cast<Count>(movers - others);
      movers = others;
      chance = earlier;
    }
  }
}

/// Takes the moves that leave the block out of the kernel's rows, and into the halo.
void UnevenHopper::divert(Axis& axis, const Stretch& stretch, Index halo_offset) {
  const Index slab = axis.length * axis.stride;
  const Index end = stretch.local + stretch.size;
  for (int kind = 0; kind < move_kinds; ++kind) {
    const int distance = hop_distances[kind];
    Count* const moves = kernel_.moves[kind];
    for (Index depth = 0; depth < std::min<Index>(std::abs(distance), axis.length); ++depth) {
      const Index layer = distance < 0 ? depth : axis.length - 1 - depth;
      Count* const halo = axis.halo.layer(layer + distance) + halo_offset;
      for (Index number = stretch.local / slab; number * slab < end; ++number) {
        const Index start = number * slab + layer * axis.stride;
        for (Index site = std::max(start, stretch.local); site < std::min(start + axis.stride, end); ++site)
          halo[number * axis.stride + site - start] += std::exchange(moves[site - stretch.local], 0);
      }
    }
  }
}

void UnevenHopper::deliver(const Axis& axis, const Stretch& stretch, Count* counts) {
  for (int kind = 0; kind < move_kinds; ++kind) {
    const Count* const moves = kernel_.moves[kind];
    const Index target = stretch.local + hop_distances[kind] * axis.stride;
    if (hop_distances[kind] > 0) {
      for_each_part_of_ring(waiting_, {target, stretch.size},
                            [&](Count* ring, Index done, Index size) { add_counts(moves + done, size, ring); });
    } else if (const Index outside = std::max<Index>(-target, 0); outside < stretch.size) {
      add_counts(moves + outside, stretch.size - outside, counts + target + outside);
    }
  }
  for_each_part_of_ring(waiting_, {stretch.local, stretch.size}, [&](Count* ring, Index done, Index size) {
    add_counts(ring, size, counts + stretch.local + done);
    std::fill_n(ring, size, 0);
  });
}

void UnevenHopper::absorb(const Axis& axis, Index layer, const Count* arrivals) {
  const Index sites = block_.sites();
  for (const Walker& walker : walkers_) {
    for (Index first = layer * axis.stride; first < sites; first += axis.length * axis.stride, arrivals += axis.stride)
      add_counts(arrivals, axis.stride, walker.counts + first);
  }
}

}  // namespace popfield::split
