#pragma once

#include <span>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/pieces.hpp"

namespace popfield::measure {

/// Consecutive items of a sequence that the ranks share.
using Share = SiteRange;

/// As FFTW splits an axis: equal shares, rounded up, until none is left.
Share share_of(Index total, int rank, int ranks);

Share overlap_of(Share one, Share other);

/// Moves a sequence from one split among the ranks to another.
class Handover {
 public:
  /// Collective. No two ranks hold the same item.
  Handover(Share held, Share wanted, Communicator group);

  /// Collective. Leaves alone the wanted items that no rank holds.
  template <typename Value>
  void operator()(std::span<Value> held, std::span<Value> wanted) const {
    move_bytes(std::as_writable_bytes(held), std::as_writable_bytes(wanted), sizeof(Value));
  }

 private:
  struct Part {
    int rank = 0;
    Share items;  ///< Counted from the start of this rank's share.
  };

  void move_bytes(std::span<std::byte> held, std::span<std::byte> wanted, std::size_t item_bytes) const;

  Communicator group_;
  std::vector<Part> sent_, received_;
};

}  // namespace popfield::measure
