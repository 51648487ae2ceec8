#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/pieces.hpp"
#include "lattice/events/event_faults.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/variables.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::events {

/// One time that an event acts.
struct Act {
  std::size_t event = 0;
  std::uint64_t occurrence = 0;  ///< Of this event, from 0.
  double time = 0;
  std::span<const double> levers_before, levers_after;
  SiteFaults* faults = nullptr;
};

/// Works out what an event's `set` and `equation` do to the counts of one block. A site's fate does not depend on the
/// block.
class CountChanger {
 public:
  /// The model must outlive it.
  CountChanger(const Model& model, const Box& block);

  void start(const Seed& seed);

  /// What the act refers to must last until its last `change`.
  void begin(const Act& act);

  /// As Intervention::change_counts. A site with a fault keeps counts that are allowed.
  void change(SiteRange range, std::span<Count> counts);

  std::vector<std::string> warnings() const;

 private:
  struct Formulas {
    std::vector<Formula> counts;  ///< By CountChange.
    std::optional<Formula> chance;
    std::vector<std::size_t> site_arguments;  ///< The fields and coordinates that any of them names.
  };

  const ScheduledEvent& event() const { return model_.events[act_.event]; }
  Count& at(std::size_t species, Index site) { return counts_[species * stride_ + site]; }
  bool is_open(Index site) const { return open_.empty() || open_[offset_ + site] != 0; }
  Point point_of(Index site) const { return piece_.point_at(offset_ + site); }
  std::int64_t room_at(Index site);

  void take_piece(const Box& piece);
  void evaluate(const Formula& formula, std::span<const double> levers, std::span<double> results);
  void set_counts();
  void convert();
  void convert_site(Index site, Index global_site, double chance);
  void raise(std::size_t species, Index site, std::int64_t number);

  const Model& model_;
  Variables variables_;
  Box whole_;
  std::vector<Box> pieces_;
  std::vector<Index> piece_starts_;  ///< In the block.
  Landscape landscape_;
  std::vector<Formulas> formulas_;  ///< By event.
  Seed seed_;
  Act act_;
  RandomKey conversion_key_;

  Box piece_;  ///< Whose sites the next two describe.
  std::vector<std::uint8_t> open_;
  std::vector<std::vector<double>> columns_;  ///< By argument. Those of species are of the stretch in hand.

  // The stretch in hand: so many sites from an offset in the piece.
  std::span<Count> counts_;
  Index stride_ = 0, offset_ = 0, size_ = 0;
  std::vector<double> values_;

  std::set<std::size_t> short_of_room_;  ///< Events.
};

}  // namespace popfield::events
