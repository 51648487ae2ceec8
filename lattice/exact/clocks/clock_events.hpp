#pragma once

#include <bit>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "lattice/exact/clocks/clock_state.hpp"
#include "lattice/exact/sites/time_after.hpp"
#include "lattice/random/digest.hpp"

namespace popfield::exact {

/// The random numbers of an event are counted by its global site and its time.
inline RandomBlock event_block(const RandomKey& key, const Region& region, Event event) {
  return key.block(region.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time}));
}

/// What happens when a site's clock rings. `known_species` is their number, so that loops over them unroll, or 0 for
/// any. Only `timed` events pay for delays and time factors.
template <int known_species, bool timed>
class ClockEvents {
 public:
  static std::size_t species_count(const ClockState& state) {
    return known_species > 0 ? known_species : state.species_count;
  }

  static Site at(ClockState& state, std::uint32_t site) { return state.sites.at<known_species>(site); }

  [[gnu::always_inline]] static double total_rate(ClockState& state, const Count* counts) {
    return state.rates.cumulative<known_species>(counts)[state.rates.size() - 1];
  }

  /// `wait` is an exponential of mean 1, and `total` the site's rate.
  [[gnu::always_inline]] static void set_clock(ClockState& state, std::uint32_t site, double now, double wait,
                                               double total) {
    double time = time_after(now, wait / total);
    bool wanted = total > 0;
    if constexpr (timed) {
      const double due = state.delays.earliest(site);
      time = std::min(time, std::max(due, time_after(now, 0)));
      wanted = wanted || due < HUGE_VAL;
    }
    at(state, site).set_time(select(wanted, time, 0));
    state.queue.push({time, site}, wanted);
  }

  /// Carries out an event that is not stale, and sets its site's clock anew.
  [[gnu::always_inline]] static void fire(ClockState& state, Event event, const EventRandom& random) {
    const Site own = at(state, event.site);
    touch(state, event.site, own);
    ++state.progress.events;
    if constexpr (timed) state.timed_random = Generator(event_block(state.delay_key, state.region, event));
    if (timed && state.delays.earliest(event.site) <= event.time) {
      state.delays.complete(event.site, own.counts(), event.time, state.timed_random);
    } else {
      make_attempt(state, event, random);
    }
    set_clock(state, event.site, event.time, random.own_wait, total_rate(state, own.counts()));
  }

 private:
  /// With no branch.
  static double select(bool first_wanted, double first, double second) {
    const std::uint64_t mask = -std::uint64_t{first_wanted};
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(first) & mask) |
                                 (std::bit_cast<std::uint64_t>(second) & ~mask));
  }

  [[gnu::always_inline]] static void touch(ClockState& state, std::uint32_t site, Site view) {
    const bool first_change = state.sites.touch(site, view);
    if (timed && first_change && state.sites.keeps_undo()) {
      state.delay_undo.push_back(site);
      state.delays.pack(site, state.delay_undo);
    }
  }

  static void add(const ClockState& state, Count* counts, const std::vector<int>& change) {
    for (std::size_t species = 0; species < species_count(state); ++species) counts[species] += change[species];
  }

  [[gnu::always_inline]] static void make_attempt(ClockState& state, Event event, const EventRandom& random) {
    SiteRates& rates = state.rates;
    const Site own = at(state, event.site);
    const double* cumulative = rates.cumulative<known_species>(own.counts());
    const Attempt& attempt = rates[rates.choose(cumulative, random.pick * cumulative[rates.size() - 1])];
    if constexpr (timed) {
      const Asker asker = (own.tag() & Site::ghost_flag) == 0 ? Asker::owned_site : Asker::ghost;
      if (!rates.passes_time_factor(attempt, event.time, state.timed_random, asker)) {
        state.interrupt_if_failed();
        return;
      }
    }

    if (attempt.kind == Attempt::Kind::local) {
      add(state, own.counts(), attempt.own_change);
      if constexpr (timed) state.delays.follow(event.site, attempt.own_change, event.time, state.timed_random);
    } else if (attempt.kind == Attempt::Kind::hop && !state.capacity) {
      const Index target = state.sites.neighbour(event.site, own.tag(), random.direction);
      if (target >= 0) note_crossing(state, event, target);
      if (target != Region::blocked) carry_out(state, event, attempt, target, random.partner_wait);
    } else {
      try_two_sites(state, event, attempt, random.direction, random.partner_wait);
    }
  }

  /// Call for any other site that an event reads, before either changes.
  [[gnu::always_inline]] static void note_crossing(ClockState& state, Event event, std::uint32_t target) {
    if (((at(state, event.site).tag() ^ at(state, target).tag()) & Site::ghost_flag) != 0) [[unlikely]]
      add_to_digest(state, event, target);
  }

  [[gnu::noinline]] static void add_to_digest(ClockState& state, Event event, std::uint32_t target) {
    const Site own = at(state, event.site);
    const Site other = at(state, target);
    std::uint64_t hash = mix(state.region.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time}));
    hash = mix(hash, state.region.global_index(target));
    for (std::size_t species = 0; species < species_count(state); ++species)
      hash = mix(hash, join_words(own.counts()[species], other.counts()[species]));
    state.progress.digest += (own.tag() & Site::ghost_flag) == 0 ? hash : -hash;
  }

  /// An event of two sites that may fail.
  static void try_two_sites(ClockState& state, Event event, const Attempt& attempt, std::uint64_t direction,
                            double partner_wait) {
    std::optional<RandomBlock> block;
    const auto uniform = [&](std::size_t half) {
      if (!block) block = event_block(state.pair_key, state.region, event);
      return to_uniform(join_words((*block)[2 * half], (*block)[2 * half + 1]));
    };
    const Site own = at(state, event.site);
    const Index target = attempt.kernel ? state.region.displaced(event.site, (*attempt.kernel)(uniform(0)))
                                        : state.sites.neighbour(event.site, own.tag(), direction);
    if (target == Region::blocked || (target == Region::outside && attempt.meeting)) return;
    if (target >= 0) note_crossing(state, event, target);
    if (const std::optional<Meeting>& meeting = attempt.meeting) {
      const double here = own.counts()[meeting->own_species];
      double there = at(state, target).counts()[meeting->other_species];
      if (target == event.site && meeting->own_species == meeting->other_species) {
        if (meeting->is_remainder) return;
        there -= 1;  // A particle does not meet itself.
      }
      const double share = meeting->share(here, there);
      const double bound = meeting->bound(here);
      if (share == 0 || (share < bound && uniform(1) * bound >= share)) return;
    }
    if (fits(state, event.site, attempt, target)) carry_out(state, event, attempt, target, partner_wait);
  }

  static bool fits(ClockState& state, std::uint32_t site, const Attempt& attempt, Index target) {
    if (!state.capacity) return true;
    const auto room = [&, capacity = *state.capacity](Index where) {
      const Count* counts = at(state, where).counts();
      return capacity - std::accumulate(counts, counts + species_count(state), std::int64_t{0});
    };
    if (target == Region::outside) return attempt.own_growth <= room(site);
    if (!attempt.meeting && room(target) < 1) return false;
    if (target == site) return attempt.own_growth + attempt.other_growth <= room(site);
    return attempt.own_growth <= room(site) && attempt.other_growth <= room(target);
  }

  /// A carried delay joins the digest, since one rank may have it wrong while both have the counts right.
  static void carry_delays(ClockState& state, Event event, const Attempt& attempt, Index target) {
    if (target == Region::outside) {
      state.delays.follow(event.site, attempt.own_change, event.time, state.timed_random);
      return;
    }
    touch(state, target, at(state, target));
    const std::uint64_t hash = state.delays.follow(event.site, attempt.own_change, target, attempt.other_change,
                                                   event.time, state.timed_random);
    const std::uint32_t own_ghost = at(state, event.site).tag() & Site::ghost_flag;
    const std::uint32_t other_ghost = at(state, target).tag() & Site::ghost_flag;
    if (own_ghost != other_ghost) state.progress.digest += own_ghost == 0 ? hash : -hash;
  }

  /// Changes both sites, and the clock of the other.
  [[gnu::always_inline]] static void carry_out(ClockState& state, Event event, const Attempt& attempt, Index target,
                                               double wait) {
    add(state, at(state, event.site).counts(), attempt.own_change);
    if constexpr (timed) carry_delays(state, event, attempt, target);
    if (target == Region::outside) [[unlikely]]
      return;
    const auto site = static_cast<std::uint32_t>(target);
    const Site other = at(state, site);
    if (site == event.site) [[unlikely]] {
      add(state, other.counts(), attempt.other_change);
      return;
    }
    touch(state, site, other);
    const double before = total_rate(state, other.counts());
    add(state, other.counts(), attempt.other_change);
    const double total = total_rate(state, other.counts());
    if (timed || total < before) {
      set_clock(state, site, event.time, wait, total);
      return;
    }
    if (total == before) return;
    // The added rate is a second clock beside the first. It seldom rings sooner, so few events go stale.
    const double time = time_after(event.time, wait / (total - before));
    const bool sooner = time < select(before > 0, other.time(), HUGE_VAL);
    other.set_time(select(sooner, time, other.time()));
    state.queue.push({time, site}, sooner);
  }
};

}  // namespace popfield::exact
