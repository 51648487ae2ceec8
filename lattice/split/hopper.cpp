#include "lattice/split/hopper.hpp"

#include <map>

#include "lattice/random/samplers.hpp"
#include "lattice/split/hop_kernel.hpp"

namespace popfield {
namespace {

constexpr int move_kinds = std::ssize(hop_distances);

bool moves_anything(const Lattice& lattice, int axis) {
  return lattice.shape[axis] > 1 || lattice.boundary[axis] == Boundary::absorbing;
}

}  // namespace

Hopper::Hopper(const Model& model, const Decomposition& decomposition, Communicator group)
    : group_(std::move(group)),
      boundary_(model.lattice.boundary),
      whole_(decomposition.whole()),
      block_(decomposition.block(group_.rank())) {
  std::map<double, std::shared_ptr<const HopTable>> tables;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    const double hop = model.species[species].hop;
    if (hop == 0) continue;
    if (!tables[hop]) tables[hop] = std::make_shared<HopTable>(hop * *model.run.step);
    walkers_.push_back({species, tables[hop]});
  }
  if (walkers_.empty() || block_.empty()) return;
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    if (!moves_anything(model.lattice, axis)) continue;
    const Index length = block_.length(axis);
    const Index face = block_.sites() / length;
    std::vector<Index> edges;
    for (const Index layer : {Index{0}, Index{1}, length - 2, length - 1}) {
      if (layer < length && layer >= (edges.empty() ? 0 : edges.back() + 1)) edges.push_back(layer);
    }
    axes_.push_back({axis, length, block_.stride(axis), face,
                     SpillHalo(decomposition, group_.rank(), axis, face * std::ssize(walkers_)), std::move(edges)});
    code_margin_ = std::max(code_margin_, SpillHalo::depth * block_.stride(axis));
  }
  code_storage_.resize(block_.sites() + 2 * (code_margin_ + Stretch::padding));
}

double Hopper::memory(const Model& model, const Box& block) {
  const auto walkers = std::ranges::count_if(model.species, [](const Species& species) { return species.hop > 0; });
  if (walkers == 0) return 0;
  double bytes_per_site = 1;
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    if (!moves_anything(model.lattice, axis)) continue;
    const double halo_layers = 2.0 * SpillHalo::depth * (block.length(axis) < model.lattice.shape[axis] ? 2 : 1);
    bytes_per_site +=
        halo_layers * (static_cast<double>(walkers) * sizeof(Count) + 1) / static_cast<double>(block.length(axis));
  }
  return bytes_per_site * static_cast<double>(block.sites());
}

void Hopper::hop(Rows<Count>& counts, const Seed& seed, std::uint64_t step) {
  for (Axis& axis : axes_) {
    Index halo_offset = 0;
    for (const Walker& walker : walkers_) {
      const auto part = static_cast<std::uint32_t>(walker.species * max_dimensions + axis.number);
      sweep({axis, *walker.table, counts[walker.species], halo_offset, seed.key(Stream::hop, part),
             seed.key(Stream::rare_hop, part), seed.key(Stream::wall_loss, part), step});
      halo_offset += axis.face;
    }
    axis.halo.exchange(group_, traffic_, [&](Index layer, const Count* arrivals) {
      const Index stride = axis.stride;
      const Index slab = axis.length * stride;
      const Index sites = axis.length * axis.face;
      for (const Walker& walker : walkers_) {
        Count* row = counts[walker.species];
        for (Index first = layer * stride; first < sites; first += slab, arrivals += stride) {
          for (Index site = 0; site < stride; ++site) row[first + site] += arrivals[site];
        }
      }
    });
  }
}

/// Moves are drawn from the counts as they were, so they are carried out two layers behind the drawing.
void Hopper::sweep(const Sweep& sweep) {
  const Index sites = block_.sites();
  const Index lag = SpillHalo::depth * sweep.axis.stride;
  Index applied = 0;
  const auto apply_before = [&](Index end) {
    const Index size = (end - applied) / Stretch::padding * Stretch::padding;
    if (size <= 0) return;
    apply_hop_codes(codes(), sweep.axis.stride, {applied, size}, sweep.counts);
    applied += size;
  };
  for_each_stretch(whole_, block_, {0, sites}, [&](const Stretch& stretch) {
    draw(sweep, stretch);
    divert_edges(sweep, stretch);
    const Index settled = stretch.local + stretch.size - lag;
    apply_before(settled);
    deliver_rare_sites(sweep, settled);
  });
  std::fill_n(codes() + sites, Stretch::padding, 0);
  apply_before(sites + Stretch::padding - 1);
  deliver_rare_sites(sweep, sites);
}

void Hopper::draw(const Sweep& sweep, const Stretch& stretch) {
  std::array<std::uint16_t, Stretch::longest> rare;
  const std::size_t found =
      draw_hop_codes(sweep.table, sweep.code_key, sweep.step, stretch, sweep.counts, codes(), rare.data());
  for (const Index offset : std::span(rare).first(found)) {
    const Index site = stretch.local + offset;
    Generator random(sweep.rare_key.block(stretch.global + offset, sweep.step));
    const Moves moves = sweep.table.draw_rare(sweep.counts[site], random);
    for (const Count movers : moves) sweep.counts[site] -= movers;
    codes()[site] = 0;
    rare_sites_.push_back({site, moves});
  }
}

void Hopper::deliver_rare_sites(const Sweep& sweep, Index before) {
  Axis& axis = sweep.axis;
  for (; !rare_sites_.empty() && rare_sites_.front().site < before; rare_sites_.pop_front()) {
    const auto& [site, moves] = rare_sites_.front();
    const Index row = site / axis.stride;
    const Index face_index = row / axis.length * axis.stride + site % axis.stride;
    for (int kind = 0; kind < move_kinds; ++kind) {
      const Index target = row % axis.length + hop_distances[kind];
      const bool inside = target >= 0 && target < axis.length;
      (inside ? sweep.counts[site + hop_distances[kind] * axis.stride]
              : axis.halo.layer(target)[sweep.halo_offset + face_index]) += moves[kind];
    }
  }
}

/// Takes the moves that leave the block out of the codes, which can then be applied with no regard for edges.
void Hopper::divert_edges(const Sweep& sweep, const Stretch& stretch) {
  const Axis& axis = sweep.axis;
  const Index end = stretch.local + stretch.size;
  const Index slab_size = axis.length * axis.stride;
  const bool absorbing = boundary_[axis.number] == Boundary::absorbing;
  for (Index slab = stretch.local / slab_size; slab * slab_size < end; ++slab) {
    for (const Index layer : axis.edge_layers) {
      const Index layer_start = slab * slab_size + layer * axis.stride;
      const Index first = std::max(layer_start, stretch.local);
      const SiteRange sites{first, std::min(layer_start + axis.stride, end) - first};
      if (sites.size <= 0) continue;
      if (absorbing) lose_to_walls(sweep, layer, sites, stretch.global + first - stretch.local);
      divert_layer(sweep, layer, sites, slab * axis.stride + first - layer_start);
    }
  }
}

void Hopper::divert_layer(const Sweep& sweep, Index layer, SiteRange sites, Index face_index) {
  std::uint8_t* __restrict code = codes() + sites.first;
  Count* __restrict counts = sweep.counts + sites.first;
#pragma GCC unroll 4
  for (int kind = 0; kind < move_kinds; ++kind) {
    const Index target = layer + hop_distances[kind];
    if (target >= 0 && target < sweep.axis.length) continue;
    Count* __restrict halo = sweep.axis.halo.layer(target) + sweep.halo_offset + face_index;
    for (Index site = 0; site < sites.size; ++site) {
      const Count movers = HopCode::moves(code[site], kind);
      code[site] -= movers << HopCode::shifts[kind];
      counts[site] -= movers;
      halo[site] += movers;
    }
  }
}

void Hopper::lose_to_walls(const Sweep& sweep, Index layer, SiteRange sites, Index first_global) {
  const Index coordinate = block_.lower[sweep.axis.number] + layer;
  const int walls = (coordinate == 0 ? 1 : 0) + (coordinate == whole_.length(sweep.axis.number) - 1 ? 1 : 0);
  for (Index offset = 0; offset < sites.size && walls > 0; ++offset) {
    const Index site = sites.first + offset;
    Count stayers = sweep.counts[site];
    for (int kind = 0; kind < move_kinds; ++kind) stayers -= HopCode::moves(codes()[site], kind);
    if (stayers == 0) continue;
    Generator random(sweep.wall_key.block(first_global + offset, sweep.step));
    sweep.counts[site] -= static_cast<Count>(sample_binomial(random, stayers, walls * sweep.table.wall_loss()));
  }
}

}  // namespace popfield
