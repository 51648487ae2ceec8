#pragma once

#include <cstdint>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/region.hpp"
#include "lattice/exact/windows/patch.hpp"

namespace popfield::exact {

/// Copies the whole state of each ghost site from the rank that owns it. The region must outlive it.
class GhostExchange {
 public:
  GhostExchange(const Region& region, Communicator group);

  /// Collective.
  void refresh(Patch& patch, Traffic& traffic);

 private:
  void exchange_sizes();

  const Region& region_;
  Communicator group_;
  std::vector<std::vector<std::uint32_t>> outgoing_, incoming_;  ///< By transfer.
  bool sizes_known_ = false;                                     ///< Of the incoming messages.
};

}  // namespace popfield::exact
