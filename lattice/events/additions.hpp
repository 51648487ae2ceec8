#pragma once

#include <span>
#include <string>
#include <vector>

#include "lattice/domain/engine.hpp"
#include "lattice/domain/initial_state.hpp"
#include "lattice/events/event_faults.hpp"

namespace popfield::events {

/// The particles that an event's `add` puts on one block.
class Additions {
 public:
  /// Collective. Under a capacity it reads the room on each site from the engine. The event must outlive it.
  Additions(const Model& model, const ScheduledEvent& event, const Seed& seed, const Occasion& occasion, Engine& engine,
            const Box& block, const Communicator& group);

  /// As Intervention::change_counts.
  void add_to(SiteRange range, std::span<Count> counts, SiteFaults& faults) const;

  const std::vector<std::string>& warnings() const { return warnings_; }

  /// The most that those of any event take on a block, in bytes.
  static double memory(const Model& model, const Box& block);

 private:
  Box block_;
  std::vector<std::vector<Count>> by_species_;  ///< Then by site; empty for a species that gets none.
  std::vector<std::string> warnings_;
};

}  // namespace popfield::events
