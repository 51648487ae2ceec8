#include "lattice/exact/clocks/clock_loop.hpp"

#include <algorithm>
#include <bit>

#include "lattice/exact/clocks/clock_events.hpp"

namespace popfield::exact {
namespace {

constexpr std::size_t prefetch_distance = 10;

[[gnu::always_inline]] inline void prefetch_lines(std::intptr_t first, Index bytes, Index most_lines) {
  constexpr Index line = 64;
  const std::intptr_t end = first + std::min(bytes, most_lines * line);
  for (std::intptr_t address = first & -line; address < end; address += line)
    __builtin_prefetch(std::bit_cast<const void*>(address), 1);
}

/// Inlined by force: to the compiler, a function that only prefetches does nothing, and calls of it are dropped.
template <typename Events>
[[gnu::always_inline]] inline void prefetch_sites(ClockState& state, std::size_t index) {
  if (index >= state.batch.end) return;
  const auto width = static_cast<Index>((Site::header_words + Events::species_count(state)) * sizeof(std::uint32_t));
  // As integers, because the partner may lie beyond the array, where a prefetch is harmless.
  const auto own = std::bit_cast<std::intptr_t>(Events::at(state, state.queue.sorted[index].site).words);
  const Index step = state.sites.step(state.batch_random.direction[index - state.batch.first]);
  for (const std::intptr_t address : {own, own + step * width}) {
    __builtin_prefetch(std::bit_cast<const void*>(address), 1);
    __builtin_prefetch(std::bit_cast<const void*>(address + width - 1), 1);
  }
  if (Events::any_species && state.rates.keeps_trees()) {
    // Which parts the event will read is not known yet. The partner's are less likely to be needed.
    const std::span<const double> tree = state.rates.tree_of(state.queue.sorted[index].site);
    const auto top = std::bit_cast<std::intptr_t>(tree.data());
    const auto bytes = static_cast<Index>(tree.size_bytes());
    prefetch_lines(own, width, 8);
    prefetch_lines(top, bytes, 10);
    prefetch_lines(top + step * bytes, bytes, 2);
  }
  if constexpr (Events::mapped) {
    for (const float* map : state.rates.maps()) {
      const auto term = std::bit_cast<std::intptr_t>(map + state.queue.sorted[index].site);
      __builtin_prefetch(std::bit_cast<const void*>(term));
      __builtin_prefetch(std::bit_cast<const void*>(term + step * Index{sizeof(float)}));
    }
  }
}

/// Draws the random numbers of the next sorted events.
[[gnu::noinline]] void draw_next_batch(ClockState& state) {
  const EventQueue& queue = state.queue;
  EventBatch& random = state.batch_random;
  const std::size_t size = std::min(EventBatch::size, queue.sorted.size() - queue.next);
  state.batch = {queue.next, queue.next + size};
  const Region& region = state.region;
  const Event* const events = &queue.sorted[queue.next];
  for (std::size_t index = 0; index < size; ++index) {
    const Event event = events[index];
    const auto global = static_cast<std::uint64_t>(region.global_index(event.site));
    const auto time = std::bit_cast<std::uint64_t>(double{event.time});
    random.site_low[index] = static_cast<std::uint32_t>(global);
    random.site_high[index] = static_cast<std::uint32_t>(global >> 32);
    random.time_low[index] = static_cast<std::uint32_t>(time);
    random.time_high[index] = static_cast<std::uint32_t>(time >> 32);
  }
  random.draw(state.event_key, size, state.directions);
  for (std::size_t index = 0; index < prefetch_distance; ++index)
    prefetch_sites<ClockEvents<0, Extras::none>>(state, state.batch.first + index);
}

template <typename Events>
void run_late_event(ClockState& state) {
  const Event event = state.queue.pop_late();
  if (Events::at(state, event.site).time() != event.time) return;
  Events::fire(state, event, {event_block(state.event_key, state.region, event), state.directions});
  state.note_failure(event.time);
}

/// The first is due. Goes on until the batch ends, or a late event may come first.
template <typename Events>
void run_sorted_events(ClockState& state) {
  EventQueue& queue = state.queue;
  if (queue.next >= state.batch.end) draw_next_batch(state);
  std::size_t index = queue.next;
  Event event = queue.sorted[index];
  do {
    prefetch_sites<Events>(state, index + prefetch_distance);
    if (Events::at(state, event.site).time() == event.time)
      Events::fire(state, event, state.batch_random[index - state.batch.first]);
    ++index;
    if (index == state.batch.end) break;
    event = queue.sorted[index];
  } while (event.time <= state.until && (queue.late().empty() || event.time < queue.late().front().time));
  queue.next = index;
  state.note_failure(queue.sorted[index - 1].time);
}

template <int known_species, Extras extras>
void run_events(ClockState& state) {
  using Events = ClockEvents<known_species, extras>;
  EventQueue& queue = state.queue;
  while (true) {
    if (queue.too_many_late()) state.restart_queue();
    const bool has_sorted = queue.next < queue.sorted.size();
    if (!queue.late().empty() && (!has_sorted || queue.before(queue.late().front(), queue.sorted[queue.next]))) {
      if (queue.late().front().time > state.until) return;
      run_late_event<Events>(state);
    } else if (has_sorted) {
      if (queue.sorted[queue.next].time > state.until) return;
      run_sorted_events<Events>(state);
    } else {
      state.batch = {};
      const bool opened = queue.open_next_bucket();
      if (!opened) return;
    }
  }
}

}  // namespace

void run_clocks(ClockState& state, double until) {
  if (state.fault) return;
  state.until = until;
  // By the number of species; the first serves any.
  static constexpr std::array plain{run_events<0, Extras::none>, run_events<1, Extras::none>,
                                    run_events<2, Extras::none>, run_events<3, Extras::none>,
                                    run_events<4, Extras::none>};
  static constexpr std::array mapped{run_events<0, Extras::factors>, run_events<1, Extras::factors>,
                                     run_events<2, Extras::factors>};
  const std::size_t known = state.rates.keeps_trees() ? 0 : state.species_count;
  switch (state.extras()) {
    case Extras::none:
      plain[known < plain.size() ? known : 0](state);
      break;
    case Extras::factors:
      mapped[known < mapped.size() ? known : 0](state);
      break;
    case Extras::timed:
      run_events<0, Extras::timed>(state);
      break;
    case Extras::all:
      run_events<0, Extras::all>(state);
      break;
  }
  if (state.rates.failed()) state.fault = state.rates.fault(state.until);
}

}  // namespace popfield::exact
