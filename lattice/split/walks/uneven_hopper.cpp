#include "lattice/split/walks/uneven_hopper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "lattice/split/hops/hop_kernel.hpp"

namespace popfield::split {
namespace {

constexpr std::uint32_t walk_dither_part = 2;  // Reactions have the two before.

}  // namespace

UnevenHopper::UnevenHopper(const Model& model, std::span<const UnevenWalk> walks, const Decomposition& decomposition,
                           Communicator group, Rows<Count>& counts, FirstFault& fault)
    : group_(std::move(group)),
      whole_(decomposition.whole()),
      block_(decomposition.block(group_.rank())),
      step_length_(model.run.step.value_or(0)),
      fault_(&fault),
      rates_(model, walks, block_) {
  for (const UnevenWalk& walk : walks)
    walkers_.push_back({walk.species, model.species[walk.species].name, counts[walk.species]});
  for (int axis = 0; axis < model.lattice.dimensions() && !block_.empty(); ++axis) {
    if (whole_.length(axis) == 1 && model.lattice.boundary[axis] != Boundary::absorbing) continue;
    const Index face = block_.sites() / block_.length(axis);
    axes_.push_back({axis, block_.length(axis), block_.stride(axis),
                     SpillHalo(decomposition, group_.rank(), axis, face * std::ssize(walkers_))});
    Axis& own = axes_.back();
    for (const Walker& walker : walkers_)
      own.carriers.emplace_back(block_, axis, walker.counts, own.halo, face * std::ssize(own.carriers));
  }
}

double UnevenHopper::memory(const Model& model, std::span<const UnevenWalk> walks, const Box& block) {
  if (walks.empty() || block.empty()) return 0;
  double bytes = 0;
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    const Index face = block.sites() / block.length(axis);
    const double layers = 2.0 * SpillHalo::depth * (block.length(axis) < model.lattice.shape[axis] ? 2 : 1);
    bytes += layers * static_cast<double>(face) * sizeof(Count) + Carrier::memory(block, axis);
  }
  return bytes * static_cast<double>(walks.size()) + WalkRates::memory(model, walks, block);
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
  const WalkKernel::Randomness randomness{seed_.key(Stream::common_hop, part),
                                          seed_.key(Stream::directed_hop, 2 * part),
                                          seed_.key(Stream::directed_hop, 2 * part + 1), step, dither * 0x1p-24F};
  Carrier& carrier = axis.carriers[walk];
  carrier.begin(0);
  const Index longest = std::min(Stretch::longest, block_.sites());
  const bool is_level = rates_.fill_if_level(walk, axis.number, longest, kernel_);
  bool has_fast_sites = is_level && kernel_.sum_chances(longest);
  for_each_stretch(whole_, block_, {0, block_.sites()}, [&](const Stretch& stretch) {
    if (!is_level) {
      rates_.fill(walk, axis.number, stretch, kernel_);
      has_fast_sites = kernel_.sum_chances(stretch.size);
    }
    if (has_fast_sites) note_fast_site(walker, axis, stretch);
    if (kernel_.draw(randomness, stretch, walker.counts + stretch.local) > max_count) note_explosions(walker, stretch);
    carrier.carry(stretch, {kernel_.moves[0], kernel_.moves[1], kernel_.moves[2], kernel_.moves[3]});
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

/// One sweep can at most double the largest count, so none has wrapped yet.
void UnevenHopper::note_explosions(const Walker& walker, const Stretch& stretch) {
  for (Index offset = 0; offset < stretch.size; ++offset) {
    Count count = walker.counts[stretch.local + offset];
    for (int kind = 0; kind < move_kinds; ++kind) count += kernel_.moves[kind][offset];
    if (count > max_count) fault_->note(stretch.global + offset, explosion_message(walker.name, fault_->time()));
  }
}

void UnevenHopper::absorb(const Axis& axis, Index layer, const Count* arrivals) {
  const Index sites = block_.sites();
  for (const Walker& walker : walkers_) {
    for (Index first = layer * axis.stride; first < sites; first += axis.length * axis.stride, arrivals += axis.stride)
      add_counts(arrivals, axis.stride, walker.counts + first);
  }
}

}  // namespace popfield::split
