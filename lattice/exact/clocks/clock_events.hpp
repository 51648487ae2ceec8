#pragma once

#include <bit>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "lattice/exact/clocks/clock_state.hpp"
#include "lattice/exact/clocks/shore.hpp"
#include "lattice/exact/sites/time_after.hpp"
#include "lattice/random/digest.hpp"

namespace popfield::exact {

/// The random numbers of an event are counted by its global site and its time.
inline RandomBlock event_block(const RandomKey& key, const Region& region, Event event) {
  return key.block(region.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time}));
}

/// What happens when a site's clock rings. `known_species` is their number, so that loops over them unroll, or 0 for
/// any.
template <int known_species, Extras extras>
class ClockEvents {
 public:
  static constexpr bool any_species = known_species == 0;
  static constexpr bool general = extras == Extras::all;
  static constexpr bool timed = general || extras == Extras::timed;
  static constexpr bool mapped = extras == Extras::factors;

  static std::size_t species_count(const ClockState& state) {
    return known_species > 0 ? known_species : state.species_count;
  }

  static Site at(ClockState& state, std::uint32_t site) { return state.sites.at<known_species>(site); }

  /// Not for `general` events.
  [[gnu::always_inline]] static double total_rate(ClockState& state, std::uint32_t site, const Count* counts) {
    const double* row = state.rates.cumulative_at<known_species>(site, counts);
    return mapped ? state.rates.mapped_total(row, site) : row[state.rates.plain_size() - 1];
  }

  /// `wait` is an exponential of mean 1.
  [[gnu::always_inline]] static void set_clock(ClockState& state, std::uint32_t site, const Count* counts, double now,
                                               double wait) {
    if constexpr (general) {
      const double time = state.rates.next_attempt(state.spot(site), now, wait);
      state.interrupt_if_failed();
      ring_at(state, site, now, std::min(time, time_after(now, HUGE_VAL)), time < HUGE_VAL);
    } else {
      const double total = total_rate(state, site, counts);
      ring_at(state, site, now, time_after(now, wait / total), total > 0);
    }
  }

  /// Carries out an event that is not stale, and sets its site's clock anew.
  [[gnu::always_inline]] static void fire(ClockState& state, Event event, const EventRandom& random) {
    const Site own = at(state, event.site);
    touch(state, event.site, own);
    ++state.progress.events;
    if (general && state.rates.watches_crowds()) state.crowds.note(event.site);
    if constexpr (timed) state.timed_random = Generator(event_block(state.delay_key, state.region, event));
    if (timed && state.delays.earliest(event.site) <= event.time) {
      state.rates.change_counts(event.site, own.counts(), [&] {
        state.delays.complete(event.site, own.counts(), event.time, state.timed_random);
      });
    } else if constexpr (general) {
      make_any_attempt(state, event, random);
    } else {
      make_attempt(state, event, random);
    }
    if (general && state.rates.watches_crowds()) spread_news(state, event.time);
    set_clock(state, event.site, own.counts(), event.time, random.own_wait);
  }

 private:
  /// Sets anew the clocks of the crowds whose bound an event has moved. A site's rate rests on the ceilings of ghosts
  /// too, so their changes join the digest.
  [[gnu::noinline]] static void spread_news(ClockState& state, double now) {
    for (const Crowds::News& news : state.crowds.gather_news()) {
      if (state.owns(news.from) != state.owns(news.to)) {
        std::uint64_t hash = mix(state.region.global_index(news.from), std::bit_cast<std::uint64_t>(now));
        hash = mix(mix(hash, state.region.global_index(news.to)), news.subject);
        state.progress.digest += state.owns(news.from) ? hash : -hash;
      }
      if (!news.moves_clock) continue;
      const Site site = at(state, news.to);
      touch(state, news.to, site);
      const EventRandom random(event_block(state.crowd_key, state.region, {now, news.to}), state.directions);
      set_clock(state, news.to, site.counts(), now, random.own_wait);
    }
  }

  [[gnu::always_inline]] static void ring_at(ClockState& state, std::uint32_t site, double now, double time,
                                             bool wanted) {
    if constexpr (timed) {
      const double due = state.delays.earliest(site);
      time = std::min(time, std::max(due, time_after(now, 0)));
      wanted = wanted || due < HUGE_VAL;
    }
    at(state, site).set_time(select(wanted, time, 0));
    state.queue.push({time, site}, wanted);
  }

  /// With no branch.
  static double select(bool first_wanted, double first, double second) {
    const std::uint64_t mask = -std::uint64_t{first_wanted};
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(first) & mask) |
                                 (std::bit_cast<std::uint64_t>(second) & ~mask));
  }

  [[gnu::always_inline]] static void touch(ClockState& state, std::uint32_t site, Site view) {
    const bool first_change = state.sites.touch(site, view);
    if (timed && first_change && state.sites.keeps_undo() && state.delays.any()) {
      state.delay_undo.push_back(site);
      state.delays.pack(site, state.delay_undo);
    }
  }

  using Side = SiteRates::Side;

  template <Side side>
  [[gnu::always_inline]] static void add(ClockState& state, std::uint32_t site, const Attempt& attempt) {
    Count* const counts = at(state, site).counts();
    if (any_species && state.rates.keeps_trees()) return state.rates.change_counts(site, counts, attempt, side);
    for (std::size_t species = 0; species < species_count(state); ++species) {
      if constexpr (side != Side::other) counts[species] += attempt.own_change[species];
      if constexpr (side != Side::own) counts[species] += attempt.other_change[species];
    }
  }

  [[gnu::always_inline]] static void make_attempt(ClockState& state, Event event, const EventRandom& random) {
    SiteRates& rates = state.rates;
    const Site own = at(state, event.site);
    const double* cumulative = rates.cumulative_at<known_species>(event.site, own.counts());
    const Attempt& attempt =
        rates[mapped ? rates.choose_mapped<known_species>(cumulative, event.site, own.counts(), random.pick)
                     : rates.choose_plain<known_species>(event.site, own.counts(), cumulative,
                                                         random.pick * cumulative[rates.plain_size() - 1])];
    if (mapped && attempt.part == Attempt::Part::doubtful && !resolves_doubt(state, event, attempt)) return;
    if constexpr (timed) {
      const Asker asker = (own.tag() & Site::ghost_flag) == 0 ? Asker::owned_site : Asker::ghost;
      if (!rates.passes_time_factor(attempt, event.time, state.timed_random, asker)) {
        state.interrupt_if_failed();
        return;
      }
    }
    act(state, event, attempt, random, 1);
  }

  [[gnu::noinline]] static bool resolves_doubt(ClockState& state, Event event, const Attempt& attempt) {
    Generator random(event_block(state.doubt_key, state.region, event));
    const bool passes = state.rates.passes_factors({&attempt}, state.spot(event.site), event.time, random);
    state.interrupt_if_failed();
    return passes;
  }

  static void make_any_attempt(ClockState& state, Event event, const EventRandom& random) {
    const Spot spot = state.spot(event.site);
    const SiteRates::Choice choice = state.rates.choose_at(spot, event.time, random.pick);
    if (choice.attempt == nullptr || !state.rates.passes_factors(choice, spot, event.time, state.timed_random)) return;
    const Attempt& attempt = *choice.attempt;
    if (choice.is_between_crowds && attempt.meeting) {
      try_crowds(state, event, attempt, *attempt.meeting, random.partner_wait, choice.bound);
    } else if (!attempt.crossing) {
      act(state, event, attempt, random, choice.bound);
    } else if (crosses_wall(state, attempt, *attempt.crossing, spot, event.time)) {
      carry_out(state, event, attempt, Region::outside, 0);
    }
  }

  /// `bound` is that of the attempt's local factor.
  [[gnu::always_inline]] static void act(ClockState& state, Event event, const Attempt& attempt,
                                         const EventRandom& random, double bound) {
    const Site own = at(state, event.site);
    const bool is_directed = (mapped || general) && attempt.direction >= 0;
    const std::uint64_t direction = is_directed ? attempt.direction : random.direction;
    if (attempt.kind == Attempt::Kind::local) {
      add<Side::own>(state, event.site, attempt);
      if constexpr (timed) state.delays.follow(event.site, attempt.own_change, event.time, state.timed_random);
    } else if (attempt.kind == Attempt::Kind::hop && !state.capacity) {
      const Index target = if_open(state, state.sites.neighbour(event.site, own.tag(), direction));
      if (target >= 0) note_crossing(state, event, target);
      if (target != Region::blocked) carry_out(state, event, attempt, target, random.partner_wait);
    } else {
      try_two_sites(state, event, attempt, direction, random.partner_wait, bound);
    }
  }

  /// A closed site reflects.
  [[gnu::always_inline]] static Index if_open(ClockState& state, Index target) {
    const bool is_closed = (mapped || general) && target >= 0 && (at(state, target).tag() & Site::closed_flag) != 0;
    return is_closed ? Region::blocked : target;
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

  /// The particles that can meet, with the actors' weight.
  struct Encounter {
    double here = 0;
    double there = 0;
    double most_here = 0;  ///< What the attempt's rate took `here` to be.
  };

  [[gnu::always_inline]] static Encounter encounter_of(ClockState& state, Event event, const Meeting& meeting,
                                                       std::uint32_t target, double weight_bound) {
    const double own_count = at(state, event.site).counts()[meeting.own_species];
    Encounter found{own_count, static_cast<double>(at(state, target).counts()[meeting.other_species]), own_count};
    if (target == event.site && meeting.own_species == meeting.other_species)
      (meeting.is_actor ? found.there : found.here) -= 1;  // A particle does not meet itself.
    if (general && meeting.weight && found.there > 0) {
      Variation& variation = state.rates.variation();
      const double typical = variation.typical(*meeting.weight);
      const Spot actor = state.spot(meeting.is_actor ? event.site : target);
      (meeting.is_actor ? found.here : found.there) *=
          variation.value(*meeting.weight, actor.place(), event.time, actor) / typical;
      if (meeting.is_actor) found.most_here *= weight_bound / typical;
    }
    return found;
  }

  /// An actor's attempt at the pairs between its crowd and one in its range.
  static void try_crowds(ClockState& state, Event event, const Attempt& attempt, const Meeting& meeting,
                         double partner_wait, double weight_bound) {
    const std::uint32_t target = state.crowds.choose(attempt, event.site, state.timed_random.uniform());
    note_crossing(state, event, target);
    const Sharing& sharing = meeting.sharing;
    const auto [here, there, most_here] = encounter_of(state, event, meeting, target, weight_bound);
    const double share = std::max(here - sharing.most_actors(), 0.0) * std::max(there - sharing.most_partners(), 0.0);
    const double bound =
        (most_here - sharing.most_actors()) * sharing.ceiling(at(state, target).counts()[meeting.other_species]);
    if (share > 0 && state.timed_random.uniform() * bound < share && fits(state, event.site, attempt, target))
      carry_out(state, event, attempt, target, partner_wait);
  }

  /// An event of two sites that may fail.
  static void try_two_sites(ClockState& state, Event event, const Attempt& attempt, std::uint64_t direction,
                            double partner_wait, double weight_bound) {
    std::optional<RandomBlock> block;
    const auto uniform = [&](std::size_t half) {
      if (!block) block = event_block(state.pair_key, state.region, event);
      return to_uniform(join_words((*block)[2 * half], (*block)[2 * half + 1]));
    };
    const Site own = at(state, event.site);
    const Point* offset = attempt.kernel ? &(*attempt.kernel)(uniform(0)) : nullptr;
    const Index target = if_open(state, offset != nullptr ? state.region.displaced(event.site, *offset)
                                                          : state.sites.neighbour(event.site, own.tag(), direction));
    if (target == Region::blocked || (target == Region::outside && attempt.meeting)) return;
    if (general && target == Region::outside &&
        !finds_room_outside(state, event, attempt, offset != nullptr ? *offset : step_along(direction)))
      return;
    if (target >= 0) note_crossing(state, event, target);
    if (const std::optional<Meeting>& meeting = attempt.meeting) {
      const auto [here, there, most_here] = encounter_of(state, event, *meeting, target, weight_bound);
      double share = meeting->share(here, there);
      if (const std::optional<Meeting::ActorMap>& map = meeting->actor_map; (mapped || general) && map && share > 0)
        share *= std::max(state.rates.variation().surroundings().term(map->term)[target], 0.0F) / map->peak;
      const double bound = meeting->bound(most_here);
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
    if (general && state.rates.watches_crowds() && target >= 0 && target != event.site) state.crowds.note(target);
    if constexpr (timed) carry_delays(state, event, attempt, target);
    if (target == event.site) [[unlikely]]
      return add<Side::both>(state, event.site, attempt);
    add<Side::own>(state, event.site, attempt);
    if (target == Region::outside) [[unlikely]]
      return;
    const auto site = static_cast<std::uint32_t>(target);
    const Site other = at(state, site);
    touch(state, site, other);
    if constexpr (timed) {
      add<Side::other>(state, site, attempt);
      set_clock(state, site, other.counts(), event.time, wait);
      return;
    }
    const double before = total_rate(state, site, other.counts());
    add<Side::other>(state, site, attempt);
    const double total = total_rate(state, site, other.counts());
    if (total < before) {
      ring_at(state, site, event.time, time_after(event.time, wait / total), total > 0);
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
