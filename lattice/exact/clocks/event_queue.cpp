#include "lattice/exact/clocks/event_queue.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

namespace popfield::exact {
namespace {

constexpr std::size_t fewest_for_buckets = 64;  // Below this a heap alone is faster.
constexpr std::size_t pages_in_first_slab = 64;

}  // namespace

EventQueue::EventQueue(const Region& region, IsCurrent is_current)
    : region_(region), is_current_(std::move(is_current)) {
  clear();
}

/// Empties a bucket. Each page is free again before the next is visited, so filing anew takes no extra memory.
template <typename Visit>
void EventQueue::drain(Bucket& bucket, const Visit& visit) {
  auto [page, size] = std::exchange(bucket, {});
  while (page != nullptr) {
    filed_ -= size;
    for (std::size_t index = 0; page->earlier != nullptr && index < page_events; index += 5)
      __builtin_prefetch(&page->earlier->events[index]);
    visit(page->events.data(), page->events.data() + size);
    Page* const earlier = page->earlier;
    page->earlier = free_pages_;
    free_pages_ = page;
    page = earlier;
    size = page_events;
  }
}

void EventQueue::clear() {
  for (Bucket& bucket : buckets_) drain(bucket, [](const Event*, const Event*) {});
  buckets_.resize(1);
  unfiled_count_ = 0;
  origin_ = buckets_per_time_ = opened_ = far_position_ = 0;
  sorted.clear();
  next = 0;
  late_.clear();
  late_limit_ = std::numeric_limits<std::size_t>::max();
  size_after_purge_ = 0;
}

void EventQueue::file_unfiled() {
  for (const Event& event : std::span(unfiled_).first(std::exchange(unfiled_count_, 0))) {
    Bucket& bucket = buckets_[static_cast<std::int32_t>(std::min(position_of(event), far_position_))];
    file(bucket, event);
    // The bucket's next cache line. Beyond the page that does no harm.
    __builtin_prefetch(
        std::bit_cast<const void*>(std::bit_cast<std::uintptr_t>(bucket.last) + (bucket.in_last + 5) * sizeof(Event)),
        1, 2);
  }
}

void EventQueue::add_page(Bucket& bucket) {
  if (free_pages_ == nullptr && unused_in_slab_ == 0) {
    // Large slabs get huge pages: every bucket ends on another page, and small ones overflow the address cache.
    unused_in_slab_ = pages_in_first_slab << std::min<std::size_t>(slabs_.size(), 9);
    slabs_.emplace_back(unused_in_slab_).prefer_huge_pages();
  }
  Page* page =
      free_pages_ != nullptr ? std::exchange(free_pages_, free_pages_->earlier) : &slabs_.back()[--unused_in_slab_];
  page->earlier = bucket.last;
  bucket = {page, 0};
}

void EventQueue::push_late(Event event) {
  late_.push_back(event);
  std::push_heap(late_.begin(), late_.end(),
                 [this](const Event& one, const Event& other) { return before(other, one); });
}

Event EventQueue::pop_late() {
  std::pop_heap(late_.begin(), late_.end(),
                [this](const Event& one, const Event& other) { return before(other, one); });
  const Event event = late_.back();
  late_.pop_back();
  return event;
}

bool EventQueue::open_next_bucket() {
  file_unfiled();
  sorted.clear();
  next = 0;
  while (filed_ > 0) {
    const bool outgrown = unsorted_.size() > 4 * bucket_target_ && opened_since_rebuild_ > filed_ / 4;
    if (opened_ >= far_position_ || outgrown) rebuild();
    if (!late_.empty()) return true;
    if (filed_ == 0) break;
    unsorted_.clear();
    drain(buckets_[static_cast<std::size_t>(opened_)],
          [&](const Event* first, const Event* last) { unsorted_.insert(unsorted_.end(), first, last); });
    ++opened_;
    if (unsorted_.empty()) continue;
    opened_since_rebuild_ += unsorted_.size();
    sort_open_bucket();
    return true;
  }
  return false;
}

/// Times are nearly uniform in a bucket, so a counting sort leaves little for an insertion sort.
void EventQueue::sort_open_bucket() {
  const std::size_t size = unsorted_.size();
  const std::size_t cell_count = 2 * size;
  const auto scale = static_cast<double>(cell_count) * (1 - 1e-9);
  const double start = opened_ - 1;
  cells_.resize(size);
  cell_starts_.assign(cell_count, 0);
  for (std::size_t index = 0; index < size; ++index) {
    cells_[index] = static_cast<std::int32_t>(((unsorted_[index].time - origin_) * buckets_per_time_ - start) * scale);
    ++cell_starts_[cells_[index]];
  }
  std::uint32_t filled = 0;
  std::uint32_t crowding = 0;
  for (std::uint32_t& cell : cell_starts_) {
    crowding |= cell;
    filled += std::exchange(cell, filled);
  }
  sorted.resize(size);
  for (std::size_t index = 0; index < size; ++index) sorted[cell_starts_[cells_[index]]++] = unsorted_[index];
  if (crowding >= 32)
    return std::sort(sorted.begin(), sorted.end(),
                     [this](const Event& one, const Event& other) { return before(one, other); });
  for (std::size_t index = 1; index < size; ++index) {
    if (sorted[index - 1].time < sorted[index].time) [[likely]]
      continue;
    for (std::size_t place = index; place > 0 && before(sorted[place], sorted[place - 1]); --place)
      std::swap(sorted[place], sorted[place - 1]);
  }
}

void EventQueue::rebuild() {
  file_unfiled();
  for (const Event& event : late_) file(buckets_.back(), event);
  for (; next < sorted.size(); ++next) file(buckets_.back(), sorted[next]);
  late_.clear();
  sorted.clear();
  unsorted_.clear();
  next = opened_since_rebuild_ = 0;

  std::vector<Bucket> held = std::move(buckets_);
  choose_width(held);
  // Looking for stale events costs a cache miss each, so it waits until there may be many.
  const bool purge = 2 * filed_ > 3 * size_after_purge_;
  for (Bucket& bucket : held) {
    drain(bucket, [&](const Event* first, const Event* last) {
      for (; first != last; ++first) {
        if (!purge || is_current_(*first)) push(*first);
      }
    });
  }
  file_unfiled();
  const std::size_t size = filed_ + late_.size();
  size_after_purge_ = purge ? size : std::min(size, size_after_purge_);
  late_limit_ = 2 * fewest_for_buckets + size / 16;
}

void EventQueue::choose_width(const std::vector<Bucket>& held) {
  bucket_target_ = std::max(std::clamp<std::size_t>(filed_ / 96, 24, 4096), filed_ / 1024);
  if (filed_ < fewest_for_buckets) {
    origin_ = buckets_per_time_ = 0;
    opened_ = far_position_ = 1;
    buckets_.assign(2, {});
    return;
  }
  const std::size_t spacing = filed_ / 512 + 1;
  std::vector<double> sample;
  origin_ = std::numeric_limits<double>::infinity();
  std::size_t until_sample = 0;
  for (auto [page, size] : held) {
    for (; page != nullptr; page = page->earlier, size = page_events) {
      for (std::size_t index = 0; index < size; ++index) origin_ = std::min(origin_, double{page->events[index].time});
      for (; until_sample < size; until_sample += spacing) sample.push_back(page->events[until_sample].time);
      until_sample -= size;
    }
  }
  const auto quantile = sample.begin() + std::ssize(sample) / 8;
  std::ranges::nth_element(sample, quantile);
  const double span = std::max({*quantile - origin_, origin_ * 1e-9, 1e-290});
  const auto buckets_per_round = static_cast<double>(filed_) / static_cast<double>(bucket_target_);
  buckets_per_time_ = buckets_per_round / 8 / span;
  opened_ = 0;
  far_position_ = std::ceil(6 * buckets_per_round);
  buckets_.assign(static_cast<std::size_t>(far_position_) + 1, {});
}

}  // namespace popfield::exact
