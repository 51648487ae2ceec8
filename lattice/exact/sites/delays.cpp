#include "lattice/exact/sites/delays.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "lattice/exact/sites/time_after.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/random/digest.hpp"
#include "lattice/random/portable_math.hpp"
#include "lattice/random/samplers.hpp"

namespace popfield::exact {
namespace {

double sample_delay(const Delay& delay, Generator& random) {
  switch (delay.distribution) {
    case Delay::Distribution::fixed:
      break;
    case Delay::Distribution::uniform:
      return delay.mean + delay.width * (random.uniform() - 0.5);
    case Delay::Distribution::gamma:
      return delay.mean / delay.shape * sample_gamma(random, delay.shape);
    case Delay::Distribution::exponential:
      return delay.mean * to_exponential(random.uniform());
  }
  return delay.mean;
}

constexpr std::size_t words_per_pending = 3;
static_assert(limits::reactions <= std::numeric_limits<std::uint16_t>::max());

/// 2^-14 of the last place of a time that is not negative; 0 if that underflows.
double remainder_unit(double time) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(time) & 0x7FF0000000000000) * 0x1p-66;
}

/// What rounding takes from one + other: Knuth's two-sum.
double lost_in_sum(double one, double other) {
  const double sum = one + other;
  const double other_part = sum - one;
  return (one - (sum - other_part)) + (other - other_part);
}

}  // namespace

Delays::Delays(const Model& model, const ChannelTable& table, Index sites)
    : completions_(table.size()), capacity_(model.lattice.capacity) {
  POPFIELD_EXPECTS(sites >= 0);
  std::vector<std::vector<std::uint16_t>> channels_of(model.species.size());
  for (std::size_t index = 0; index < table.size(); ++index) {
    const Channel& channel = table[index];
    const auto* waiting = std::get_if<Waiting>(&channel.law);
    if (waiting == nullptr) continue;
    POPFIELD_EXPECTS(channel.is_steady() && std::holds_alternative<OnSite>(channel.sites));
    completions_[index] = {waiting->delay, channel.products, channel.own_change};
    channels_of[waiting->species].push_back(static_cast<std::uint16_t>(index));
  }
  for (std::size_t species = 0; species < channels_of.size(); ++species) {
    if (channels_of[species].empty()) continue;
    for (const std::uint16_t channel : channels_of[species]) completions_[channel].kind = delayed_.size();
    delayed_.push_back({species, channels_of[species]});
  }
  for (const DelayedSpecies& delayed : delayed_) {
    for (const std::uint16_t channel : delayed.channels) {
      Completion& completion = completions_[channel];
      const auto is_made = [&](const DelayedSpecies& other) { return completion.products[other.species] > 0; };
      completion.starts_a_wait = capacity_.has_value() || std::ranges::any_of(delayed_, is_made);
    }
  }
  heaps_.resize(sites * delayed_.size());
}

/// Moves a hole towards the root, past all that is due later than `due`.
std::size_t Delays::raise_hole(Heap& heap, std::size_t hole, double due) {
  while (hole > 0 && due < heap[(hole - 1) / 2].due) {
    heap[hole] = heap[(hole - 1) / 2];
    hole = (hole - 1) / 2;
  }
  return hole;
}

void Delays::insert(Heap& heap, Pending pending) {
  heap.emplace_back();
  heap[raise_hole(heap, heap.size() - 1, pending.due)] = pending;
}

Delays::Pending Delays::take(Heap& heap, std::size_t index) {
  const Pending taken = heap[index];
  const Pending last = heap.back();
  heap.pop_back();
  if (index == heap.size()) return taken;
  std::size_t hole = raise_hole(heap, index, last.due);
  while (2 * hole + 1 < heap.size()) {
    std::size_t child = 2 * hole + 1;
    child += child + 1 < heap.size() && heap[child + 1].due < heap[child].due ? 1 : 0;
    if (!(heap[child].due < last.due)) break;
    heap[hole] = heap[child];
    hole = child;
  }
  heap[hole] = last;
  return taken;
}

Delays::Pending Delays::take_any(Heap& heap, Generator& random) {
  return take(heap, static_cast<std::size_t>(random.uniform() * static_cast<double>(heap.size())));
}

double Delays::earliest(Index site) const {
  double due = HUGE_VAL;
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    if (!heap(site, kind).empty()) due = std::min(due, double{heap(site, kind).front().due});
  }
  return due;
}

Delays::Pending Delays::after_fixed(Pending birth, double wait, std::uint16_t channel) {
  const double start = birth.due;
  const double sum = start + wait;
  const double lost = lost_in_sum(start, wait) + birth.remainder * remainder_unit(start);
  const double due = std::max(time_after(0, sum + lost), time_after(start, 0));
  const double remainder = std::rint((lost - (due - sum)) / remainder_unit(due));
  // Only a time that underflows or is out of reach leaves more than fits.
  const bool fits = std::abs(remainder) <= std::numeric_limits<std::int16_t>::max();
  return {due, channel, static_cast<std::int16_t>(fits ? remainder : 0)};
}

[[gnu::always_inline]] inline Delays::Pending Delays::draw(std::size_t kind, Pending birth, Generator& random) const {
  const std::vector<std::uint16_t>& channels = delayed_[kind].channels;
  std::uint16_t winner = channels.front();
  double shortest = sample_delay(completions_[winner].delay, random);
  double equals = 1;
  for (const std::uint16_t channel : std::span(channels).subspan(1)) {
    const double wait = sample_delay(completions_[channel].delay, random);
    if (wait > end_of_instant(shortest)) continue;
    // The k-th of equal waits takes over with chance 1/k, which leaves each the same chance.
    equals = end_of_instant(wait) < shortest ? 1 : equals + 1;
    if (equals > 1 && random.uniform() * equals >= 1) continue;
    shortest = wait;
    winner = channel;
  }
  const Completion& completion = completions_[winner];
  if (completion.starts_a_wait && completion.delay.distribution == Delay::Distribution::fixed)
    return after_fixed(birth, shortest, winner);
  return {time_after(birth.due, shortest), winner, 0};
}

void Delays::adjust(Index site, std::size_t kind, std::int64_t amount, Pending birth, Generator& random) {
  for (; amount < 0; ++amount) take_any(heap(site, kind), random);
  for (; amount > 0; --amount) insert(heap(site, kind), draw(kind, birth, random));
}

void Delays::clear(Index site) {
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) heap(site, kind).clear();
}

void Delays::fill(Index site, const Count* counts, Generator& random) {
  clear(site);
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind)
    adjust(site, kind, counts[delayed_[kind].species], at_time(0), random);
}

void Delays::follow(Index site, const Change& change, double now, Generator& random) {
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind)
    adjust(site, kind, change[delayed_[kind].species], at_time(now), random);
}

void Delays::follow(Index site, const Count* before, const Count* after, double now, Generator& random) {
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    const std::size_t species = delayed_[kind].species;
    adjust(site, kind, std::int64_t{after[species]} - before[species], at_time(now), random);
  }
}

std::uint64_t Delays::follow(Index site, const Change& change, Index other, const Change& other_change, double now,
                             Generator& random) {
  std::uint64_t hash = 0;
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    std::array<std::pair<Index, std::int64_t>, 2> ends{
        {{site, change[delayed_[kind].species]}, {other, other_change[delayed_[kind].species]}}};
    if (ends[0].second > ends[1].second) std::swap(ends[0], ends[1]);
    auto& [loser, gainer] = ends;
    for (; loser.second < 0 && gainer.second > 0; ++loser.second, --gainer.second) {
      const Pending carried = take_any(heap(loser.first, kind), random);
      insert(heap(gainer.first, kind), carried);
      hash = mix(hash + join_words(carried.channel, static_cast<std::uint16_t>(carried.remainder)),
                 std::bit_cast<std::uint64_t>(double{carried.due}));
    }
    for (const auto& [where, amount] : ends) adjust(where, kind, amount, at_time(now), random);
  }
  return hash;
}

[[gnu::always_inline]] inline void Delays::carry_out(Index site, Pending pending, Count* counts, Generator& random) {
  const Completion& completion = completions_[pending.channel];
  std::int64_t after = 0;
  for (std::size_t species = 0; species < completion.products.size(); ++species) {
    after += std::int64_t{counts[species]} + completion.change[species];
    if (counts[species] <= max_count) continue;
    // The site has failed, which the caller reports. Its particles wait for ever.
    insert(heap(site, completion.kind), {HUGE_VAL, pending.channel, 0});
    return;
  }
  if (capacity_ && after > *capacity_) {
    adjust(site, completion.kind, 1, pending, random);
    return;
  }
  for (std::size_t species = 0; species < completion.products.size(); ++species)
    counts[species] += completion.change[species];
  for (std::size_t made = 0; made < delayed_.size(); ++made)
    adjust(site, made, completion.products[delayed_[made].species], pending, random);
}

void Delays::complete(Index site, Count* counts, double now, Generator& random) {
  const double last = end_of_instant(now);
  if (capacity_) {
    complete_by_lot(site, counts, last, random);
    return;
  }
  // With room for all, their order has no effect.
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    Heap& waiting = heap(site, kind);
    while (!waiting.empty() && waiting.front().due <= last) carry_out(site, take(waiting, 0), counts, random);
  }
}

void Delays::complete_by_lot(Index site, Count* counts, double last, Generator& random) {
  tied_.clear();
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    Heap& waiting = heap(site, kind);
    while (!waiting.empty() && waiting.front().due <= last) tied_.push_back(take(waiting, 0));
  }
  // Fisher and Yates. std::shuffle gives other bits with another library.
  for (std::size_t left = tied_.size(); left > 1; --left)
    std::swap(tied_[left - 1], tied_[static_cast<std::size_t>(random.uniform() * static_cast<double>(left))]);
  for (const Pending& pending : tied_) carry_out(site, pending, counts, random);
}

void Delays::pack(Index site, std::vector<std::uint32_t>& words) const {
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    const Heap& waiting = heap(site, kind);
    words.push_back(static_cast<std::uint32_t>(waiting.size()));
    if (waiting.empty()) continue;
    words.resize(words.size() + words_per_pending * waiting.size());
    std::memcpy(&words[words.size() - words_per_pending * waiting.size()], waiting.data(),
                waiting.size() * sizeof(Pending));
  }
}

void Delays::unpack(Index site, std::span<const std::uint32_t>& words) {
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    Heap& waiting = heap(site, kind);
    waiting.resize(words[0]);
    if (!waiting.empty()) std::memcpy(waiting.data(), &words[1], waiting.size() * sizeof(Pending));
    words = words.subspan(1 + words_per_pending * waiting.size());
  }
}

bool Delays::matches(Index site, std::span<const std::uint32_t> words) const {
  for (std::size_t kind = 0; kind < delayed_.size(); ++kind) {
    const Heap& waiting = heap(site, kind);
    if (words[0] != waiting.size()) return false;
    if (!waiting.empty() && std::memcmp(waiting.data(), &words[1], waiting.size() * sizeof(Pending)) != 0) return false;
    words = words.subspan(1 + words_per_pending * waiting.size());
  }
  return true;
}

}  // namespace popfield::exact
