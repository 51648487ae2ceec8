#include "lattice/split/hops/sweep.hpp"

#include <utility>

#include "lattice/random/samplers.hpp"
#include "lattice/split/vectors/multinomial.hpp"

namespace popfield::split {

Sweep::Sweep(const Lattice& lattice, const Box& block, int axis, Walker walker, Index longest_range, SpillHalo& halo,
             Index halo_offset)
    : walker_(std::move(walker)),
      axis_(axis),
      length_(block.length(axis)),
      stride_(block.stride(axis)),
      halo_offset_(halo_offset),
      carrier_(block, axis, walker_.counts, halo, halo_offset),
      walls_per_layer_(lattice.shape[axis] == 1 ? 2 : 1),
      window_(window_size(stride_, longest_range)) {
  if (lattice.boundary[axis] != Boundary::absorbing) return;
  if (block.lower[axis] == 0) wall_layers_.push_back(0);
  if (block.upper[axis] == lattice.shape[axis] && lattice.shape[axis] > 1) wall_layers_.push_back(length_ - 1);
}

Index Sweep::window_size(Index stride, Index longest_range) {
  const Index margins = 2 * (SpillHalo::depth * stride + Stretch::padding);
  return margins + std::min(longest_range, margins + 8 * Stretch::longest);
}

void Sweep::start(const Seed& seed) {
  const auto part = static_cast<std::uint32_t>(walker_.species * max_dimensions + axis_);
  code_keys_ = {seed.key(Stream::common_hop, part), seed.key(Stream::hop, part)};
  rare_key_ = seed.key(Stream::rare_hop, part);
  wall_key_ = seed.key(Stream::wall_loss, part);
}

void Sweep::begin(SiteRange range, std::uint64_t step) {
  range_ = range;
  step_ = step;
  drawn_ = applied_ = range.first;
  carrier_.begin(range.first);
  window_start_ = range.first - lag();
  std::fill_n(window_.begin(), lag(), 0);
}

void Sweep::make_room(Index size) {
  if (drawn_ + size - window_start_ <= std::ssize(window_)) return;
  std::copy(code(applied_ - lag()), code(drawn_), window_.begin());
  window_start_ = applied_ - lag();
}

/// Calls visit(first site, size, its place in the halo's layer) for the parts of a layer within a stretch.
template <typename Visit>
void Sweep::for_each_part_of_layer(Index layer, const Stretch& stretch, const Visit& visit) {
  const Index slab = length_ * stride_;
  const Index end = stretch.local + stretch.size;
  Index place = slabs_passed_ * stride_;
  for (Index start = range_.first + slabs_passed_ * slab + layer * stride_; start < end;
       start += slab, place += stride_) {
    const Index first = std::max(start, stretch.local);
    visit(first, std::min(start + stride_, end) - first, place + first - start);
  }
}

/// Takes moves that leave the block out of the codes, which can then be applied with no regard for edges.
void Sweep::divert(const Exit& exit, const Stretch& stretch) {
  const int shift = HopCode::shifts[exit.kind];
  const Count mask = HopCode::largest[exit.kind] << shift;
  std::uint8_t* const window = window_.data();
  const auto part = [=, start = window_start_, all = walker_.counts](Index first, Index size, Index place) {
    std::uint8_t* __restrict codes = window + (first - start);
    Count* __restrict counts = all + first;
    Count* __restrict halo = exit.halo + place;
    const auto move = [&](Index site) {
      const Count movers = (codes[site] & mask) >> shift;
      codes[site] &= ~mask;
      counts[site] -= movers;
      halo[site] += movers;
    };
    if (size == 1) return move(0);  // The last axis has only such parts.
    for (Index site = 0; site < size; ++site) move(site);
  };
  for_each_part_of_layer(exit.layer, stretch, part);
}

void Sweep::lose_to_wall(Index layer, const Stretch& stretch) {
  for_each_part_of_layer(layer, stretch, [&](Index first, Index size, Index) {
    for (Index site = first; site < first + size; ++site) {
      Count stayers = walker_.counts[site];
      for (int kind = 0; kind < move_kinds; ++kind) stayers -= HopCode::moves(*code(site), kind);
      if (stayers == 0) continue;
      Generator random(wall_key_.block(stretch.global + site - stretch.local, step_));
      walker_.counts[site] -=
          static_cast<Count>(sample_binomial(random, stayers, walls_per_layer_ * walker_.table->wall_loss()));
    }
  });
}

/// Returns whether it has left crowded sites alone.
bool Sweep::draw_codes(const Stretch& stretch) {
  Count* const counts = walker_.counts + stretch.local;
  std::uint8_t* const codes = code(stretch.local);
  const Count crowd = walker_.table->last_row();
  if (counts[0] >= crowd && least_count(counts, stretch.size) >= crowd) {
    std::fill_n(codes, stretch.size, 0);
    return true;
  }
  bool has_crowds = false;
  std::array<std::uint16_t, Stretch::longest + 1> rare;
  const std::size_t found = draw_hop_codes(*walker_.table, code_keys_, step_, stretch, counts, codes, rare.data());
  for (const Index offset : std::span(rare).first(found)) {
    codes[offset] = 0;
    if (counts[offset] >= crowd) {
      has_crowds = true;
      continue;
    }
    Generator random(rare_key_.block(stretch.global + offset, step_));
    const Moves moves = walker_.table->draw_rare(counts[offset], random);
    for (const Count movers : moves) counts[offset] -= movers;
    rare_sites_.push_back({stretch.local + offset, moves});
  }
  return has_crowds;
}

void Sweep::draw_crowds(const Stretch& stretch, const MoveRows& moves) {
  Multinomial law{.key = rare_key_, .step = step_, .fewest = walker_.table->last_row()};
  for (int kind = 0; kind < move_kinds; ++kind) law.chances[kind].everywhere = walker_.table->conditional_chance(kind);
  law.draw(stretch, walker_.counts + stretch.local, moves);
}

void Sweep::draw(const Stretch& stretch) {
  make_room(stretch.size + Stretch::padding);
  alignas(64) std::array<std::array<Count, Stretch::longest + 16>, move_kinds> rows;
  const MoveRows moves{rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data()};
  const bool has_crowds = draw_codes(stretch);
  if (has_crowds) draw_crowds(stretch, moves);
  slabs_passed_ = (stretch.local - range_.first) / (length_ * stride_);
  for (const Index layer : wall_layers_) lose_to_wall(layer, stretch);
  for (const Exit& exit : carrier_.exits()) divert(exit, stretch);
  if (has_crowds) {
    carrier_.carry(stretch, moves);
  } else {
    carrier_.pass(stretch);
  }
  drawn_ += stretch.size;
  carry_out_before(drawn_ - lag());
}

void Sweep::finish() {
  make_room(lag() + Stretch::padding);
  std::fill_n(code(drawn_), lag() + Stretch::padding, 0);
  carry_out_before(drawn_ + Stretch::padding - 1);
}

void Sweep::carry_out_before(Index site) {
  if (const Index size = (site - applied_) / Stretch::padding * Stretch::padding; size > 0) {
    apply_hop_codes(code(applied_), stride_, size, walker_.counts + applied_);
    applied_ += size;
  }
  for (; !rare_sites_.empty() && rare_sites_.front().site < site; rare_sites_.pop_front()) {
    auto& [origin, moves] = rare_sites_.front();
    const Index row = (origin - range_.first) / stride_;
    const Index layer = row % length_;
    for (const Exit& exit : carrier_.exits()) {
      if (exit.layer == layer)
        exit.halo[row / length_ * stride_ + origin % stride_] += std::exchange(moves[exit.kind], 0);
    }
    for (int kind = 0; kind < move_kinds; ++kind) {
      if (moves[kind] > 0) walker_.counts[origin + hop_distances[kind] * stride_] += moves[kind];
    }
  }
}

void Sweep::absorb(Index layer, const Count* halo_layer) {
  const Index stride = stride_;
  const Index slab = length_ * stride;
  const Count* __restrict arrivals = halo_layer + halo_offset_;
  Count* __restrict counts = walker_.counts;
  for (Index first = range_.first + layer * stride, end = drawn_; first < end; first += slab, arrivals += stride) {
    counts[first] += arrivals[0];
    for (Index site = 1; site < stride; ++site) counts[first + site] += arrivals[site];
  }
}

}  // namespace popfield::split
