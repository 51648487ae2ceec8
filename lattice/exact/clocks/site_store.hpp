#pragma once

#include <cstring>
#include <functional>
#include <optional>
#include <vector>

#include "lattice/domain/engine.hpp"
#include "lattice/domain/region.hpp"
#include "lattice/exact/zeroed_array.hpp"

namespace popfield::exact {

/// A view of one site's words: the time of its next event, a tag, and its counts. They share a cache line.
struct Site {
  static constexpr std::size_t header_words = 3;
  // The tag: for each direction whether the region ends there, then three flags, then the epoch of the last change.
  static constexpr std::uint32_t ghost_flag = 1U << 2 * max_dimensions;
  static constexpr std::uint32_t closed_flag = 2 * ghost_flag;  ///< By the mask.
  static constexpr std::uint32_t shore_flag = 2 * closed_flag;  ///< A reservoir is within reach.
  static constexpr std::uint32_t epoch_unit = 2 * shore_flag;

  std::uint32_t* words;

  /// 0 if it has none.
  double time() const {
    double value = 0;
    std::memcpy(&value, words, sizeof value);
    return value;
  }
  void set_time(double value) const { std::memcpy(words, &value, sizeof value); }
  std::uint32_t& tag() const { return words[2]; }
  Count* counts() const { return words + header_words; }
};

/// The sites of a region. It notes which have changed, so that rolling back, starting the next replica and measuring
/// all cost in proportion to the activity.
class SiteStore {
 public:
  /// Every site starts with the counts of `background`.
  SiteStore(const Region& region, std::vector<Count> background);

  template <int known_species = 0>
  Site at(std::uint32_t site) {
    return {&words_[site * (known_species > 0 ? Site::header_words + known_species : width_)]};
  }
  const std::uint32_t* words(std::uint32_t site) const { return &words_[site * width_]; }

  /// The site whose counts these are; none if they lie elsewhere.
  std::optional<std::uint32_t> site_of(const Count* counts) const {
    const std::less<> is_below;
    if (is_below(counts, words(0)) || !is_below(counts, words(0) + static_cast<std::size_t>(sites_) * width_))
      return std::nullopt;
    return static_cast<std::uint32_t>(static_cast<std::size_t>(counts - words(0)) / width_);
  }

  /// A site of the region, Region::blocked or Region::outside. Direction 2a is down axis a, and 2a + 1 is up.
  Index neighbour(std::uint32_t site, std::uint32_t tag, std::size_t direction) const {
    if ((tag >> direction & 1) == 0) [[likely]]
      return site + steps_[direction];
    return edge_targets_[direction] < 0 ? edge_targets_[direction] : site + edge_steps_[direction];
  }
  Index step(std::size_t direction) const { return steps_[direction]; }

  /// Sets a flag on the sites of a box of the region.
  void flag(const Box& part, std::uint32_t bit);
  /// `open` is by site.
  void set_mask(std::span<const std::uint8_t> open);

  /// Call before changing a site. If it `keeps_undo`, returns whether this is the first change since `mark`.
  bool touch(std::uint32_t site, Site view) {
    if (view.tag() >= noted_from_) return false;
    note_change(site, view);
    return true;
  }

  /// Returns every site to the background, with no clock.
  void reset();

  /// Where most sites will change, a copy of all is cheaper than a note of each.
  void mark(bool copy_all);
  bool keeps_undo() const { return keeps_undo_; }

  /// Restores the sites changed since `mark`, and calls visit(site) for each.
  template <typename Visit>
  void roll_back(const Visit& visit) {
    const std::size_t record = keeps_undo_ ? width_ + 1 : width_;
    for (std::size_t index = 0; index * record < undo_size_; ++index) {
      const std::uint32_t* saved = &undo_[index * record];
      const auto site = keeps_undo_ ? saved[width_] : static_cast<std::uint32_t>(index);
      if (std::equal(saved, saved + width_, words(site))) continue;
      std::copy_n(saved, width_, at(site).words);
      visit(site);
    }
    undo_size_ = 0;
  }

  /// Calls visit(site) for each site that may differ from the background.
  template <typename Visit>
  void for_each_disturbed(const Visit& visit) {
    for (const std::uint32_t page : disturbed_pages_) {
      for (Index site = Index{page} * page_sites; site < page_end(page); ++site)
        visit(static_cast<std::uint32_t>(site));
    }
  }

  // As in Engine.
  void read(SiteRange range, std::span<Count> counts) const;
  std::optional<std::vector<SiteRange>> disturbed() const;

 private:
  static constexpr Index page_sites = 64;

  void note_change(std::uint32_t site, Site view);
  void flag_edges_and_ghosts();
  Index page_end(Index page) const { return std::min((page + 1) * page_sites, sites_); }

  const Region& region_;
  Index sites_;
  std::vector<Count> background_;
  std::size_t width_;
  ZeroedArray<std::uint32_t> words_;
  std::array<Index, std::size_t{2} * max_dimensions> steps_{}, edge_steps_{}, edge_targets_{};
  std::uint32_t epoch_ = Site::epoch_unit;
  std::uint32_t noted_from_ = Site::epoch_unit;  ///< A change to a site with a lower tag must be noted.
  bool keeps_undo_ = false;
  ZeroedArray<std::uint32_t> undo_;  ///< The words of each changed site and then its number, or else those of all.
  std::size_t undo_size_ = 0;
  std::vector<bool> page_is_disturbed_;
  std::vector<std::uint32_t> disturbed_pages_;
};

}  // namespace popfield::exact
