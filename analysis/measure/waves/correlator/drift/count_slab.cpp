#include "analysis/measure/waves/correlator/drift/count_slab.hpp"

#include <algorithm>
#include <utility>

#include "analysis/measure/waves/correlator/transform/shares.hpp"
#include "analysis/measure/waves/correlator/transform/wave_axis.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

Index sites_in_pieces(const std::vector<SlabCut::Piece>& pieces) {
  Index sites = 0;
  for (const SlabCut::Piece& piece : pieces) sites += piece.in_block.size;
  return sites;
}

}  // namespace

SlabCut::SlabCut(const Decomposition& blocks, Index halo)
    : blocks_(blocks), axis_(wave_axes(blocks.lattice()).at(0).index), halo_(halo) {
  POPFIELD_EXPECTS(halo >= 0 && halo <= blocks.whole().length(axis_));
}

Box SlabCut::slab(int rank) const {
  Box box = blocks_.whole();
  const Share layers = share_of(box.length(axis_), rank, blocks_.ranks());
  box.lower[axis_] = layers.first;
  box.upper[axis_] = layers.first + layers.size;
  return box;
}

Box SlabCut::held(int rank) const {
  Box box = slab(rank);
  if (box.empty()) return box;
  box.lower[axis_] -= halo_;
  box.upper[axis_] += halo_;
  if (blocks_.lattice().boundary[axis_] == Boundary::periodic) return box;
  return box.intersection(blocks_.whole());
}

std::vector<SlabCut::Piece> SlabCut::pieces(int from, int to) const {
  const Box block = blocks_.block(from);
  const Box wanted = held(to);
  const Index length = blocks_.whole().length(axis_);
  std::vector<Piece> found;
  for (const Index shift : {-length, Index{0}, length}) {
    Box image = block;
    image.lower[axis_] += shift;
    image.upper[axis_] += shift;
    // It is made of whole layers of the block, so it is contiguous there.
    const Box common = image.intersection(wanted);
    if (!common.empty()) found.push_back({{image.index_of(common.lower), common.sites()}, common});
  }
  return found;
}

CountSlab::CountSlab(const SlabCut& cut, std::size_t species, Communicator group)
    : group_(std::move(group)),
      species_(species),
      slab_(cut.slab(group_.rank())),
      held_(cut.held(group_.rank())),
      held_sites_(held_.sites()),
      slab_start_(held_.index_of(slab_.lower)),
      counts_(species * held_sites_),
      own_pieces_(cut.pieces(group_.rank(), group_.rank())) {
  POPFIELD_EXPECTS(cut.blocks().ranks() == group_.size());
  const Lattice& lattice = cut.blocks().lattice();
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    wraps_[axis] = axis != cut.axis() && lattice.boundary[axis] == Boundary::periodic;
  }
  const int rank = group_.rank();
  const int ranks = group_.size();
  Index most_arriving = 0;
  for (int distance = 1; distance < ranks; ++distance) {
    Round round{(rank + distance) % ranks, (rank + ranks - distance) % ranks, {}, {}};
    for (const SlabCut::Piece& piece : cut.pieces(rank, round.to)) {
      round.parcels.push_back({piece.in_block, std::vector<Count>(species * piece.in_block.size)});
    }
    const std::vector<SlabCut::Piece> arriving = cut.pieces(round.from, rank);
    for (const SlabCut::Piece& piece : arriving) round.arrivals.push_back(piece.in_held);
    most_arriving = std::max(most_arriving, sites_in_pieces(arriving));
    if (!round.parcels.empty() || !round.arrivals.empty()) rounds_.push_back(std::move(round));
  }
  inbox_.resize(most_arriving);
}

double CountSlab::bytes(const SlabCut& cut, std::size_t species) {
  // Of many ranks, some that are evenly spread stand for all.
  constexpr int most_ranks_tried = 61;
  const int ranks = cut.blocks().ranks();
  Index most_counts = 0;
  for (int rank = 0; rank < ranks; rank += 1 + ranks / most_ranks_tried) {
    Index sites = cut.held(rank).sites();
    Index inbox = 0;
    for (int other = 0; other < ranks; ++other) {
      if (other == rank) continue;
      sites += sites_in_pieces(cut.pieces(rank, other));
      inbox = std::max(inbox, sites_in_pieces(cut.pieces(other, rank)));
    }
    most_counts = std::max(most_counts, sites * static_cast<Index>(species) + inbox);
  }
  return static_cast<double>(most_counts) * sizeof(Count);
}

void CountSlab::take(SiteRange range, std::span<const Count> counts) {
  POPFIELD_EXPECTS(counts.size() == species_ * range.size);
  for (std::size_t a = 0; a < species_; ++a) {
    const auto counts_from = [&](Index site) { return &counts[a * range.size + site - range.first]; };
    for (const SlabCut::Piece& piece : own_pieces_) {
      const SiteRange common = overlap_of(range, piece.in_block);
      if (common.size == 0) continue;
      place(a, piece.in_held, {common.first - piece.in_block.first, common.size}, counts_from(common.first));
    }
    for (Round& round : rounds_) {
      for (auto& [in_block, parcel] : round.parcels) {
        const SiteRange common = overlap_of(range, in_block);
        if (common.size == 0) continue;
        std::copy_n(counts_from(common.first), common.size, &parcel[a * in_block.size + common.first - in_block.first]);
      }
    }
  }
}

void CountSlab::complete() {
  for (Round& round : rounds_) {
    for (std::size_t a = 0; a < species_; ++a) exchange(round, a);
  }
}

void CountSlab::place(std::size_t of_species, const Box& piece, SiteRange range, const Count* counts) {
  for_each_run(held_, piece, range, [&](Index in_piece, Index in_held, Index size) {
    std::copy_n(counts + (in_piece - range.first), size, &counts_[of_species * held_sites_ + in_held]);
  });
}

void CountSlab::exchange(Round& round, std::size_t of_species) {
  std::vector<Message> outgoing;
  for (Parcel& parcel : round.parcels) {
    const Index sites = parcel.in_block.size;
    outgoing.push_back({round.to, std::as_writable_bytes(std::span(parcel.counts).subspan(of_species * sites, sites))});
  }
  std::vector<Message> incoming;
  Count* next = inbox_.data();
  for (const Box& piece : round.arrivals) {
    incoming.push_back({round.from, std::as_writable_bytes(std::span(next, piece.sites()))});
    next += piece.sites();
  }
  group_.exchange(outgoing, incoming);
  next = inbox_.data();
  for (const Box& piece : round.arrivals) {
    place(of_species, piece, {0, piece.sites()}, next);
    next += piece.sites();
  }
}

}  // namespace popfield::measure
