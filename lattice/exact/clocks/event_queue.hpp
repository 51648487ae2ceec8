#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include <vector>

#include "lattice/domain/region.hpp"
#include "lattice/exact/zeroed_array.hpp"

namespace popfield::exact {

/// The time at which a site's clock rings. It is stale, and skipped, if the clock has been set anew since.
struct [[gnu::packed, gnu::aligned(4)]] Event {
  double time;
  std::uint32_t site;
};

/// A calendar of events. Buckets of equal width are filled in no order and sorted when their turn comes, so the next
/// few hundred events are known ahead: their sites can be prefetched, and their random numbers drawn by the vector.
/// The width follows the event rate, and only speed depends on it.
class EventQueue {
 public:
  /// Tells whether an event is not stale.
  using IsCurrent = std::function<bool(const Event&)>;

  EventQueue(const Region& region, IsCurrent is_current);

  void clear();
  bool empty() const { return filed_ == 0 && unfiled_count_ == 0 && late_.empty() && next == sorted.size(); }

  /// `wanted` spares the caller a branch that cannot be predicted.
  [[gnu::always_inline]] void push(Event event, bool wanted = true) {
    if (position_of(event) < opened_) [[unlikely]] {
      if (wanted) push_late(event);
      return;
    }
    unfiled_[unfiled_count_] = event;
    unfiled_count_ += wanted ? 1 : 0;
    if (unfiled_count_ == unfiled_.size()) [[unlikely]]
      file_unfiled();
  }

  /// Equal times go by global site.
  bool before(const Event& one, const Event& other) const {
    if (one.time != other.time) [[likely]]
      return one.time < other.time;
    return region_.global_index(one.site) < region_.global_index(other.site);
  }

  /// Events that joined the open bucket after it was sorted. The earliest event is `sorted[next]` or the first of
  /// these.
  const std::vector<Event>& late() const { return late_; }
  Event pop_late();
  bool too_many_late() const { return late_.size() > late_limit_; }

  /// Once `sorted` and `late` are used up: sorts the next bucket that holds anything. Returns false if none does.
  bool open_next_bucket();

  /// Files every event anew, with a width that suits them now. Leaves `sorted` empty.
  void rebuild();

  std::vector<Event> sorted;
  std::size_t next = 0;

 private:
  static constexpr std::uint32_t page_events = 84;

  struct Page {
    std::array<Event, page_events> events;
    Page* earlier;
  };

  /// A chain of pages, all full but the last.
  struct Bucket {
    Page* last = nullptr;
    std::uint32_t in_last = page_events;
  };

  double position_of(Event event) const { return (event.time - origin_) * buckets_per_time_; }

  void file(Bucket& bucket, Event event) {
    if (bucket.in_last == page_events) [[unlikely]]
      add_page(bucket);
    bucket.last->events[bucket.in_last++] = event;
    ++filed_;
  }

  void file_unfiled();
  void add_page(Bucket& bucket);
  void push_late(Event event);
  template <typename Visit>
  void drain(Bucket& bucket, const Visit& visit);
  void choose_width(const std::vector<Bucket>& held);
  void sort_open_bucket();

  const Region& region_;
  IsCurrent is_current_;
  std::vector<Bucket> buckets_;  ///< The last holds all that lies beyond the others.
  double origin_ = 0;
  double buckets_per_time_ = 0;
  double opened_ = 0;  ///< Buckets whose turn has come.
  double far_position_ = 0;
  std::size_t filed_ = 0;
  std::array<Event, 64> unfiled_{};  ///< Filed together, so that their cache misses overlap.
  std::size_t unfiled_count_ = 0;
  std::vector<Event> late_;  ///< A heap.
  std::size_t late_limit_ = 0;
  std::size_t bucket_target_ = 0;
  std::size_t opened_since_rebuild_ = 0;
  std::size_t size_after_purge_ = 0;

  std::vector<ZeroedArray<Page>> slabs_;
  std::size_t unused_in_slab_ = 0;
  Page* free_pages_ = nullptr;
  std::vector<Event> unsorted_;
  std::vector<std::uint32_t> cells_, cell_starts_;
};

}  // namespace popfield::exact
