#pragma once

#include <optional>
#include <string>

#include "lattice/domain/communicator.hpp"
#include "lattice/model/base/box.hpp"

namespace popfield::inline domain {

/// Why a replica cannot go on. Of several, the earliest counts, and of those the one on the lowest site: that choice
/// does not depend on the ranks.
struct Fault {
  double time = 0;
  Index site = 0;  ///< Of the whole lattice.
  std::string message;
};

/// Of a population that outgrew max_count.
std::string explosion_message(const std::string& species, double time);

/// Collective. The message of the fault that counts; empty if no rank passes one.
std::string earliest_fault_message(const std::optional<Fault>& own, const Communicator& ranks);

}  // namespace popfield::inline domain
