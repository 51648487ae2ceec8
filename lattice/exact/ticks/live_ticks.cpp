#include "lattice/exact/ticks/live_ticks.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "lattice/exact/clocks/event_random.hpp"
#include "lattice/exact/ticks/tick_cell.hpp"
#include "lattice/random/digest.hpp"

namespace popfield::exact {
namespace {

constexpr int wall_as_state = TickTable::most_states;  // Its bit in a set of states stands for a blocked neighbour.
constexpr int tick_number_bits = 8;                    // A Poisson number of mean 1 never needs more.

}  // namespace

LiveTicks::LiveTicks(const Region& region, const TickTable& table, TickGates& gates, std::uint8_t* cells)
    : region_(region), table_(table), gates_(gates), cells_(cells) {
  for (int axis = 0; axis < region.dimensions(); ++axis)
    steps_.insert(steps_.end(), {-region.box().stride(axis), region.box().stride(axis)});
  for (std::size_t action = 0; action < table.actions(); ++action) {
    for (std::size_t own = 0; own < table.states; ++own) {
      if (table.at_wall[action * TickTable::most_states + own] != own) partners_[own] |= 1U << wall_as_state;
      for (std::size_t other = 0; other < table.states; ++other) {
        const TickTable::Outcome outcome = table.outcomes[TickTable::entry(action, own, other)];
        if (outcome.own != own || outcome.other != other) partners_[own] |= 1U << other;
      }
    }
  }
}

/// A site of the region, Region::blocked or Region::outside.
Index LiveTicks::neighbour(std::uint32_t site, std::size_t direction) const {
  if ((cells_[site] & region_edge_bit) == 0) [[likely]]
    return site + steps_[direction];
  Point offset{};
  offset[direction / 2] = direction % 2 == 0 ? -1 : 1;
  return region_.displaced(site, offset);
}

bool LiveTicks::is_live(std::uint32_t site) const {
  std::uint32_t around = 0;
  if ((cells_[site] & region_edge_bit) == 0) [[likely]] {
    for (const Index step : steps_) around |= 1U << (cells_[site + step] & state_mask);
  } else {
    for (std::size_t direction = 0; direction < steps_.size(); ++direction) {
      const Index other = neighbour(site, direction);
      const int beyond = other == Region::blocked ? wall_as_state : 0;
      around |= 1U << (other >= 0 ? cells_[other] & state_mask : beyond);
    }
  }
  return (partners_[cells_[site] & state_mask] & around) != 0;
}

std::uint64_t LiveTicks::count(std::uint64_t enough) const {
  if (has_list_) {
    return std::ranges::count_if(listed_,
                                 [&](std::uint32_t site) { return (cells_[site] & ghost_bit) == 0 && is_live(site); });
  }
  std::uint64_t live = 0;
  for_each_line(region_.box(), region_.block(), [&](Index first, Index size) {
    for (Index site = first; site < first + size && live < enough; ++site) live += is_live(site) ? 1 : 0;
  });
  return live;
}

void LiveTicks::forget() {
  for (const std::uint32_t site : listed_) is_listed_[site] = false;
  listed_.clear();
  has_list_ = false;
}

void LiveTicks::list_all() {
  is_listed_.resize(region_.box().sites());
  for (std::uint32_t site = 0; site < is_listed_.size(); ++site) {
    if (partners_[cells_[site] & state_mask] == 0 || !is_live(site)) continue;
    is_listed_[site] = true;
    listed_.push_back(site);
  }
  has_list_ = true;
}

/// Lists the sites that a change of this one has made live, and calls visit(site) for each.
template <typename Visit>
void LiveTicks::list_around(std::uint32_t site, const Visit& visit) {
  for (std::size_t direction = 0; direction <= steps_.size(); ++direction) {
    const Index other = direction < steps_.size() ? neighbour(site, direction) : site;
    if (other < 0 || partners_[cells_[other] & state_mask] == 0 || is_listed_[other] || !is_live(other)) continue;
    is_listed_[other] = true;
    listed_.push_back(static_cast<std::uint32_t>(other));
    visit(listed_.back());
  }
}

void LiveTicks::set(std::uint32_t site, std::uint8_t state) {
  if ((cells_[site] & state_mask) == state) return;
  cells_[site] = (cells_[site] & ~state_mask) | state;
  if (has_list_) list_around(site, [](std::uint32_t) {});
}

void LiveTicks::change(std::uint32_t site, std::uint8_t state) {
  if (keeps_undo_) undo_.emplace_back(site, cells_[site] & state_mask);
  cells_[site] = (cells_[site] & ~state_mask) | state;
}

void LiveTicks::mark() {
  keeps_undo_ = true;
  undo_.clear();
}

void LiveTicks::roll_back() {
  for (; !undo_.empty(); undo_.pop_back()) set(undo_.back().first, undo_.back().second);
}

void LiveTicks::draw_next(Tick& tick) const {
  const RandomBlock words = key_.block(tick.global, round_ << tick_number_bits | tick.number++);
  tick.phase += to_exponential(short_uniform(join_words(words[1], words[0])));  // It takes the top byte of the second.
  tick.lot = (static_cast<float>(words[1] & 0x7FFFFF) + 0.5F) * 0x1p-23F;
  tick.action_word = words[2];
  tick.direction = static_cast<std::uint32_t>(words[3] * steps_.size() >> 32);
}

void LiveTicks::queue(const Tick& tick) {
  if (tick.phase > end_) return;
  ticks_.push_back(tick);
  std::ranges::push_heap(ticks_, [](const Tick& one, const Tick& other) { return one > other; });
}

void LiveTicks::queue_first(std::uint32_t site, const Tick& after) {
  Tick tick{.global = region_.global_index(site), .site = site};
  do {
    draw_next(tick);
  } while (!(tick > after));
  queue(tick);
}

TickTable::Outcome LiveTicks::outcome_of(std::size_t action, std::uint32_t site, Index partner) const {
  const std::size_t own = cells_[site] & state_mask;
  if (partner == Region::blocked) return {table_.at_wall[action * TickTable::most_states + own], 0};
  return table_.outcomes[TickTable::entry(action, own, partner >= 0 ? cells_[partner] & state_mask : 0)];
}

void LiveTicks::apply(const Tick& tick) {
  const Index partner = neighbour(tick.site, tick.direction);
  const std::uint8_t own = cells_[tick.site];
  const std::uint8_t other = partner >= 0 ? cells_[partner] : 0;
  const std::size_t action = std::ranges::upper_bound(table_.thresholds, tick.action_word) - table_.thresholds.begin();
  const TickTable::Outcome outcome = outcome_of(action, tick.site, partner);
  const bool changes_own = outcome.own != (own & state_mask);
  const bool changes_other = partner >= 0 && outcome.other != (other & state_mask);
  if (!changes_own && !changes_other) return;
  if (!table_.gates.empty()) {
    const double time = (static_cast<double>(round_) + tick.phase) / table_.rate;
    // A gate that is shut either stops the attempt or has nothing to do with it.
    if (outcome_of(action + gates_.shut_at(tick.site, time, tick.lot), tick.site, partner) != outcome) return;
  }
  // Only ticks that change something join the digest: the others may not have been drawn by both ranks.
  if (partner >= 0 && ((own ^ other) & ghost_bit) != 0) {
    std::uint64_t hash = mix(mix(tick.global, round_), std::bit_cast<std::uint64_t>(tick.phase));
    hash = mix(hash, TickTable::entry(action, own & state_mask, other & state_mask));
    progress_.digest += (own & ghost_bit) == 0 ? hash : -hash;
  }
  ++progress_.events;
  if (changes_own) change(tick.site, outcome.own);
  if (changes_other) change(partner, outcome.other);
  const auto wake = [&](std::uint32_t site) { queue_first(site, tick); };
  if (changes_own) list_around(tick.site, wake);
  if (changes_other) list_around(partner, wake);
}

/// From after the phase `begin`, up to and with `end_`.
void LiveTicks::run_round(double begin) {
  std::erase_if(listed_, [&](std::uint32_t site) {
    is_listed_[site] = is_live(site);
    return !is_listed_[site];
  });
  const Tick last_done{.phase = begin, .global = std::numeric_limits<Index>::max()};
  for (const std::uint32_t site : listed_) queue_first(site, last_done);
  while (!ticks_.empty()) {
    std::ranges::pop_heap(ticks_, [](const Tick& one, const Tick& other) { return one > other; });
    Tick tick = ticks_.back();
    ticks_.pop_back();
    apply(tick);
    draw_next(tick);
    queue(tick);
  }
}

Patch::Progress LiveTicks::run(double from, double until) {
  if (!has_list_) list_all();
  progress_ = {};
  const auto rounds_at = [&](double time) { return std::min(time * table_.rate, 0x1p52); };
  const double first = rounds_at(from);
  const double last = rounds_at(until);
  for (round_ = static_cast<std::uint64_t>(first); static_cast<double>(round_) < last && !listed_.empty(); ++round_) {
    end_ = std::min(last - static_cast<double>(round_), 1.0);
    run_round(std::max(first - static_cast<double>(round_), 0.0));
  }
  progress_.idle = listed_.empty() && progress_.events == 0;  // After any, a ghost may be wrong.
  return progress_;
}

}  // namespace popfield::exact
