#include "lattice/exact/clock_patch.hpp"

#include <cmath>
#include <numeric>

#include "lattice/domain/initial_state.hpp"
#include "lattice/exact/delays.hpp"
#include "lattice/exact/event_queue.hpp"
#include "lattice/exact/event_random.hpp"
#include "lattice/exact/site_store.hpp"
#include "lattice/random/digest.hpp"

namespace popfield::exact {
namespace {

constexpr std::size_t prefetch_distance = 10;

/// `known_species` is their number, so that loops over them unroll, or 0 for any.
/// Only a `timed` patch pays for delays and noise.
template <int known_species, bool timed = false>
class ClockPatch final : public Patch {
 public:
  ClockPatch(const Model& model, const Region& region, Channels channels)
      : model_(model),
        region_(region),
        channels_(std::move(channels)),
        directions_(2 * static_cast<std::uint64_t>(region.dimensions())),
        full_(full_background(model)),
        background_(initial_background(model)),
        sites_(region, background_),
        delays_(model, region.box().sites()),
        queue_(region, [this](const Event& event) { return at(event.site).time() == event.time; }) {}

  void start(const Seed& seed) override {
    event_key_ = seed.key(Stream::event);
    pair_key_ = seed.key(Stream::pair_event);
    delay_key_ = seed.key(Stream::delay);
    channels_.start(seed);
    if (timed) sites_.for_each_disturbed([&](std::uint32_t site) { delays_.clear(site); });
    sites_.reset();
    queue_.clear();
    batch_ = {};
    place_particles(seed);
    if (total_rate(background_.data()) > 0 || (full_ && delays_.waits(full_->species))) {
      for_each_site(region_.block(), [&](std::uint32_t site) { sites_.touch(site, at(site)); });
    }
    sites_.for_each_disturbed([&](std::uint32_t site) {
      const double total = total_rate(at(site).counts());
      if ((total == 0 && !timed) || (at(site).tag() & Site::ghost_flag) != 0 || channels_.failed()) return;
      if constexpr (timed) {
        event_random_ = Generator(delay_key_.block(region_.global_index(site), 0));
        delays_.fill(site, at(site).counts(), event_random_);
      }
      set_clock(site, 0, EventRandom(event_key_.block(region_.global_index(site), 0), directions_).own_wait, total);
    });
    note_failure(0);
  }

  Progress run(double /*from*/, double until) override {
    progress_ = {};
    while (fault_.empty()) {
      if (queue_.too_many_late()) restart_queue();
      const bool has_sorted = queue_.next < queue_.sorted.size();
      if (!queue_.late().empty() && (!has_sorted || queue_.before(queue_.late().front(), queue_.sorted[queue_.next]))) {
        if (queue_.late().front().time > until) break;
        run_late_event();
      } else if (has_sorted) {
        if (queue_.sorted[queue_.next].time > until) break;
        run_sorted_events(until);
      } else {
        batch_ = {};
        if (!queue_.open_next_bucket()) break;
      }
    }
    progress_.idle = queue_.empty();
    return progress_;
  }

  void mark() override {
    sites_.mark(!timed && 3 * progress_.events > static_cast<std::uint64_t>(region_.box().sites()));
    delay_undo_.clear();
  }

  void roll_back() override {
    sites_.roll_back([&](std::uint32_t site) { enqueue(site); });
    for (std::span<const std::uint32_t> words = delay_undo_; !words.empty();) {
      const std::uint32_t site = words[0];
      words = words.subspan(1);
      delays_.unpack(site, words);
    }
    restart_queue();
  }

  SiteStates::Layout layout() const override { return {2 + species_count(), delays_.any()}; }

  /// The clock, then the counts less the background, so that an undisturbed site is all zeros.
  void pack(const Box& box, std::vector<std::uint32_t>& words) const override {
    for_each_site(box, [&](std::uint32_t site) {
      const std::uint32_t* stored = sites_.words(site);
      words.insert(words.end(), {stored[0], stored[1]});
      for (std::size_t species = 0; species < species_count(); ++species)
        words.push_back(stored[Site::header_words + species] - background_[species]);
      if constexpr (timed) delays_.pack(site, words);
    });
  }

  void unpack(const Box& box, std::span<const std::uint32_t>& words) override {
    for_each_site(box, [&](std::uint32_t site) {
      const Site view = at(site);
      const auto count = [&](std::size_t species) { return words[2 + species] + background_[species]; };
      const bool same_clock = view.words[0] == words[0] && view.words[1] == words[1];
      bool same = same_clock && (!timed || delays_.matches(site, words.subspan(2 + species_count())));
      for (std::size_t species = 0; species < species_count(); ++species)
        same = same && view.counts()[species] == count(species);
      if (!same) {
        sites_.touch(site, view);
        std::copy_n(words.begin(), 2, view.words);
        for (std::size_t species = 0; species < species_count(); ++species) view.counts()[species] = count(species);
        if (!same_clock) enqueue(site);
      }
      words = words.subspan(2 + species_count());
      if constexpr (timed) delays_.unpack(site, words);
    });
  }

  void read(SiteRange range, std::span<Count> counts) const override { sites_.read(range, counts); }
  std::optional<std::vector<SiteRange>> disturbed() const override { return sites_.disturbed(); }
  const std::string& fault() const override { return fault_; }
  std::vector<std::string> warnings() const override { return channels_.warnings(); }

 private:
  std::size_t species_count() const { return known_species > 0 ? known_species : background_.size(); }
  Site at(std::uint32_t site) { return sites_.at<known_species>(site); }
  [[gnu::always_inline]] double total_rate(const Count* counts) {
    return channels_.cumulative<known_species>(counts)[channels_.size() - 1];
  }

  template <typename Visit>
  void for_each_site(const Box& box, const Visit& visit) const {
    for_each_line(region_.box(), box, [&](Index first, Index size) {
      for (Index site = first; site < first + size; ++site) visit(static_cast<std::uint32_t>(site));
    });
  }

  void place_particles(const Seed& seed) {
    for (const Box& box : full_ ? full_->exceptions : std::vector{region_.whole()}) {
      const Box owned = box.intersection(region_.block());
      if (full_) {
        for_each_site(owned, [&](std::uint32_t site) {
          sites_.touch(site, at(site));
          at(site).counts()[full_->species] = 0;
        });
      }
      place_initial_particles(model_, seed, owned, [&](const Point& point, std::size_t species, std::uint64_t number) {
        const auto site = static_cast<std::uint32_t>(region_.box().index_of(point));
        sites_.touch(site, at(site));
        Count& count = at(site).counts()[species];
        count =
            static_cast<Count>(std::min<std::uint64_t>(count + number, max_count + 1));  // Channels reports the excess.
      });
    }
  }

  void note_failure(double time) {
    if (channels_.failed() && fault_.empty()) fault_ = channels_.failure(time);
  }

  void restart_queue() {
    queue_.rebuild();
    batch_ = {};
  }

  void enqueue(std::uint32_t site) {
    if (at(site).time() > 0) queue_.push({at(site).time(), site});
  }

  /// With no branch.
  static double select(bool first_wanted, double first, double second) {
    const std::uint64_t mask = -std::uint64_t{first_wanted};
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(first) & mask) |
                                 (std::bit_cast<std::uint64_t>(second) & ~mask));
  }

  [[gnu::always_inline]] void set_clock(std::uint32_t site, double now, double wait, double total) {
    const double due = timed ? delays_.earliest(site) : HUGE_VAL;
    const double time = timed ? std::min(time_after(now, wait / total), std::max(due, time_after(now, 0)))
                              : time_after(now, wait / total);
    const bool wanted = total > 0 || due < HUGE_VAL;
    at(site).set_time(select(wanted, time, 0));
    queue_.push({time, site}, wanted);
  }

  [[gnu::always_inline]] void touch(std::uint32_t site, Site view) {
    if (!sites_.touch(site, view) || !timed || !sites_.keeps_undo()) return;
    delay_undo_.push_back(site);
    delays_.pack(site, delay_undo_);
  }

  void run_late_event() {
    const Event event = queue_.pop_late();
    if (at(event.site).time() != event.time) return;
    fire(event, {event_key_.block(region_.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time})),
                 directions_});
    note_failure(event.time);
  }

  void draw_batch() {
    batch_ = {queue_.next, std::min(queue_.next + EventBatch::size, queue_.sorted.size())};
    for (std::size_t index = 0; index < batch_.end - batch_.first; ++index) {
      const Event event = queue_.sorted[batch_.first + index];
      const auto global = static_cast<std::uint64_t>(region_.global_index(event.site));
      const auto time = std::bit_cast<std::uint64_t>(double{event.time});
      random_.site_low[index] = static_cast<std::uint32_t>(global);
      random_.site_high[index] = static_cast<std::uint32_t>(global >> 32);
      random_.time_low[index] = static_cast<std::uint32_t>(time);
      random_.time_high[index] = static_cast<std::uint32_t>(time >> 32);
    }
    random_.draw(event_key_, batch_.end - batch_.first, directions_);
    for (std::size_t index = 0; index < prefetch_distance; ++index) prefetch(batch_.first + index);
  }

  /// Inlined by force: to the compiler, a function that only prefetches does nothing, and calls of it are dropped.
  [[gnu::always_inline]] void prefetch(std::size_t index) {
    if (index >= batch_.end) return;
    const auto width = static_cast<Index>((Site::header_words + species_count()) * sizeof(std::uint32_t));
    // As integers, because the partner may lie beyond the array, where a prefetch is harmless.
    const auto own = std::bit_cast<std::intptr_t>(at(queue_.sorted[index].site).words);
    for (const std::intptr_t address : {own, own + sites_.step(random_.direction[index - batch_.first]) * width}) {
      __builtin_prefetch(std::bit_cast<const void*>(address), 1);
      __builtin_prefetch(std::bit_cast<const void*>(address + width - 1), 1);
    }
  }

  /// The first is due. Goes on until the batch ends, or a late event may come first.
  void run_sorted_events(double until) {
    if (queue_.next >= batch_.end) draw_batch();
    std::size_t index = queue_.next;
    Event event = queue_.sorted[index];
    do {
      prefetch(index + prefetch_distance);
      if (at(event.site).time() == event.time) fire(event, random_[index - batch_.first]);
      if (++index == batch_.end) break;
      event = queue_.sorted[index];
    } while (event.time <= until && (queue_.late().empty() || event.time < queue_.late().front().time));
    queue_.next = index;
    note_failure(event.time);
  }

  void add(Count* counts, const std::vector<std::int32_t>& change) const {
    for (std::size_t species = 0; species < species_count(); ++species) counts[species] += change[species];
  }

  [[gnu::always_inline]] void fire(Event event, const EventRandom& random) {
    const Site own = at(event.site);
    touch(event.site, own);
    ++progress_.events;
    if constexpr (timed)
      event_random_ = Generator(
          delay_key_.block(region_.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time})));
    if (timed && delays_.earliest(event.site) <= event.time) {
      delays_.complete(event.site, own.counts(), event.time, event_random_);
    } else {
      const double* cumulative = channels_.cumulative<known_species>(own.counts());
      const Channel& channel = channels_[channels_.choose(cumulative, random.pick * cumulative[channels_.size() - 1])];
      // After a failure the rates are all 0, and the choice means nothing.
      if (!channels_.failed() && (!timed || channels_.passes_noise(channel, event.time, event_random_)))
        act(event, channel, random);
    }
    set_clock(event.site, event.time, random.own_wait, total_rate(own.counts()));
  }

  [[gnu::always_inline]] void act(Event event, const Channel& channel, const EventRandom& random) {
    const Site own = at(event.site);
    if (channel.kind == Channel::Kind::local) {
      add(own.counts(), channel.own_change);
      if constexpr (timed) delays_.follow(event.site, channel.own_change, event.time, event_random_);
    } else if (channel.kind == Channel::Kind::hop && !model_.lattice.capacity) {
      const Index target = sites_.neighbour(event.site, own.tag(), random.direction);
      if (target >= 0) note_crossing(event, target);
      if (target != Region::blocked) carry_out(event, channel, target, random.partner_wait);
    } else {
      attempt(event, channel, random.direction, random.partner_wait);
    }
  }

  /// A carried delay joins the digest, since one rank may have it wrong while both have the counts right.
  void carry_delays(Event event, const Channel& channel, Index target) {
    if (target == Region::outside) return delays_.follow(event.site, channel.own_change, event.time, event_random_);
    touch(target, at(target));
    const std::uint64_t hash =
        delays_.follow(event.site, channel.own_change, target, channel.other_change, event.time, event_random_);
    const std::uint32_t own_ghost = at(event.site).tag() & Site::ghost_flag;
    if (own_ghost != (at(target).tag() & Site::ghost_flag)) progress_.digest += own_ghost == 0 ? hash : -hash;
  }

  [[gnu::always_inline]] void note_crossing(Event event, std::uint32_t target) {
    if (((at(event.site).tag() ^ at(target).tag()) & Site::ghost_flag) != 0) [[unlikely]]
      add_to_digest(event, target);
  }

  void add_to_digest(Event event, std::uint32_t target) {
    const Site own = at(event.site);
    const Site other = at(target);
    std::uint64_t hash = mix(mix(region_.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time})),
                             region_.global_index(target));
    for (std::size_t species = 0; species < species_count(); ++species)
      hash = mix(hash, join_words(own.counts()[species], other.counts()[species]));
    progress_.digest += (own.tag() & Site::ghost_flag) == 0 ? hash : -hash;
  }

  /// An event of two sites that may fail.
  void attempt(Event event, const Channel& channel, std::uint64_t direction, double partner_wait) {
    std::optional<RandomBlock> block;
    const auto uniform = [&](std::size_t half) {
      if (!block)
        block = pair_key_.block(region_.global_index(event.site), std::bit_cast<std::uint64_t>(double{event.time}));
      return to_uniform(join_words((*block)[2 * half], (*block)[2 * half + 1]));
    };
    const Site own = at(event.site);
    const Index target = channel.kernel ? region_.displaced(event.site, (*channel.kernel)(uniform(0)))
                                        : sites_.neighbour(event.site, own.tag(), direction);
    if (target == Region::blocked || (target == Region::outside && channel.other_species)) return;
    if (target >= 0) note_crossing(event, target);
    if (channel.other_species) {
      const double here = own.counts()[channel.own_species];
      const bool meets_itself = target == event.site && channel.own_species == *channel.other_species;
      const double there = at(target).counts()[*channel.other_species];
      const double share = channel.kind == Channel::Kind::pair || !meets_itself
                               ? channel.pair_share(here, there - (meets_itself ? 1 : 0))
                               : 0;
      if (share == 0 || (share < channel.pair_bound(here) && uniform(1) * channel.pair_bound(here) >= share)) return;
    }
    if (!model_.lattice.capacity || fits(event.site, channel, target)) carry_out(event, channel, target, partner_wait);
  }

  bool fits(std::uint32_t site, const Channel& channel, Index target) {
    const auto room = [&](Index where) {
      const Count* counts = at(where).counts();
      return *model_.lattice.capacity - std::accumulate(counts, counts + species_count(), std::int64_t{0});
    };
    if (target == Region::outside) return channel.own_growth <= room(site);
    if (!channel.other_species && room(target) < 1) return false;
    if (target == site) return channel.own_growth + channel.other_growth <= room(site);
    return channel.own_growth <= room(site) && channel.other_growth <= room(target);
  }

  [[gnu::always_inline]] void carry_out(Event event, const Channel& channel, Index target, double wait) {
    add(at(event.site).counts(), channel.own_change);
    if constexpr (timed) carry_delays(event, channel, target);
    if (target == Region::outside) [[unlikely]]
      return;
    const auto site = static_cast<std::uint32_t>(target);
    const Site other = at(site);
    if (site == event.site) [[unlikely]]
      return add(other.counts(), channel.other_change);
    touch(site, other);
    const double before = total_rate(other.counts());
    add(other.counts(), channel.other_change);
    const double total = total_rate(other.counts());
    if (timed || total < before) return set_clock(site, event.time, wait, total);
    if (total == before) return;
    // The added rate is a second clock beside the first. It seldom rings sooner, so few events go stale.
    const double time = time_after(event.time, wait / (total - before));
    const bool sooner = time < select(before > 0, other.time(), HUGE_VAL);
    other.set_time(select(sooner, time, other.time()));
    queue_.push({time, site}, sooner);
  }

  Model model_;
  const Region& region_;
  Channels channels_;
  std::uint64_t directions_;
  std::optional<FullBackground> full_;
  std::vector<Count> background_;
  SiteStore sites_;
  Delays delays_;
  std::vector<std::uint32_t> delay_undo_;  ///< For each site changed since the mark: its number, then its delays.
  Generator event_random_{RandomBlock()};  ///< Of the event in hand, in a timed patch.
  EventQueue queue_;
  RandomKey event_key_, pair_key_, delay_key_;
  EventBatch random_;
  struct {
    std::size_t first = 0;
    std::size_t end = 0;
  } batch_;  ///< The sorted events whose numbers are in random_.
  Progress progress_;
  std::string fault_;
};

}  // namespace

std::unique_ptr<Patch> make_clock_patch(const Model& model, const Region& region, Channels channels) {
  const std::size_t species = model.species.size();
  if (model.has_delays() || model.has_noisy_rates())
    return std::make_unique<ClockPatch<0, true>>(model, region, std::move(channels));
  if (species == 1) return std::make_unique<ClockPatch<1>>(model, region, std::move(channels));
  if (species == 2) return std::make_unique<ClockPatch<2>>(model, region, std::move(channels));
  if (species == 3) return std::make_unique<ClockPatch<3>>(model, region, std::move(channels));
  if (species == 4) return std::make_unique<ClockPatch<4>>(model, region, std::move(channels));
  return std::make_unique<ClockPatch<0>>(model, region, std::move(channels));
}

double clock_patch_bytes_per_site(const Model& model, bool shared) {
  const auto site = static_cast<double>((Site::header_words + model.species.size()) * sizeof(std::uint32_t));
  const Delays delays(model, 0);
  double waiting = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    if (delays.waits(species))
      waiting +=
          Delays::bytes_per_list + Delays::bytes_per_particle * model.initial_density(species) * model.lattice.volume;
  }
  return (site + waiting) * (shared ? 2 : 1) + 1.5 * sizeof(Event) + (shared ? sizeof(std::uint32_t) : 0);
}

}  // namespace popfield::exact
