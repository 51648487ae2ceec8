#pragma once

#include <optional>
#include <vector>

#include "lattice/domain/region.hpp"
#include "lattice/exact/clocks/crowds.hpp"
#include "lattice/exact/clocks/event_queue.hpp"
#include "lattice/exact/clocks/event_random.hpp"
#include "lattice/exact/clocks/site_store.hpp"
#include "lattice/exact/sites/delays.hpp"
#include "lattice/exact/sites/site_rates.hpp"
#include "lattice/exact/windows/patch.hpp"

namespace popfield::exact {

/// What the events of a model pay for.
enum class Extras {
  none,
  timed,    ///< Delays and noisy rates.
  factors,  ///< SiteRates::Needs::factors.
  all
};

/// All that the events of a clock patch work on. The queue refers to the sites, so it stays where it is made.
struct ClockState {
  /// A range of the queue's sorted events.
  struct Batch {
    std::size_t first = 0;
    std::size_t end = 0;
  };

  bool is_timed() const { return delays.any() || rates.have_noisy_rates(); }

  Extras extras() const {
    if (rates.watches_crowds()) return Extras::all;
    if (rates.needs() == SiteRates::Needs::sums) return is_timed() ? Extras::timed : Extras::none;
    return rates.needs() == SiteRates::Needs::factors && !is_timed() ? Extras::factors : Extras::all;
  }

  Spot spot(std::uint32_t site) {
    const Site view = sites.at(site);
    return {view.counts(), site, region.global_index(site), (view.tag() & Site::ghost_flag) == 0,
            (view.tag() & Site::shore_flag) != 0};
  }

  bool is_closed(std::uint32_t site) { return (sites.at(site).tag() & Site::closed_flag) != 0; }

  bool owns(std::uint32_t site) { return (sites.at(site).tag() & Site::ghost_flag) == 0; }

  /// A ghost cannot see all that acts on it, so its state may be one that never occurs.
  void note_troubles(const Count* counts) {
    const std::optional<std::uint32_t> site = sites.site_of(counts);
    if (site && owns(*site)) rates.note_troubles(counts, region.global_index(*site));
    interrupt_if_failed();
  }

  /// Ends the event loop after the event in hand, with no test of its own in that loop.
  void interrupt_if_failed() {
    if (rates.failed()) until = -1;
  }

  /// After an event. The others of a failure's instant still happen, so that the state does not depend on their order.
  void note_failure(double time) {
    if (until < 0) until = time;
  }

  void restart_queue() {
    queue.rebuild();
    batch = {};
  }

  const Region& region;
  std::size_t species_count;
  std::optional<Count> capacity;
  std::uint64_t directions;
  SiteRates rates;
  SiteStore sites;
  Delays delays;
  EventQueue queue{region, [this](const Event& event) { return sites.at(event.site).time() == event.time; }};
  std::vector<std::uint32_t> delay_undo{};  ///< For each site changed since the mark: its number, then its delays.
  RandomKey event_key{}, pair_key{}, delay_key{}, doubt_key{};
  Generator timed_random{RandomBlock()};  ///< For the delays, factors and reservoirs of the event in hand.
  double until = 0;                       ///< The time of the last event to run.
  Batch batch{};
  EventBatch batch_random{};
  Patch::Progress progress{};
  std::optional<Fault> fault{};
  Crowds crowds{region, sites};
  RandomKey crowd_key{};
};

}  // namespace popfield::exact
