#include "lattice/exact/clocks/site_store.hpp"

namespace popfield::exact {

SiteStore::SiteStore(const Region& region, std::vector<Count> background)
    : region_(region),
      sites_(region.box().sites()),
      background_(std::move(background)),
      width_(Site::header_words + background_.size()),
      words_(sites_ * width_),
      page_is_disturbed_((sites_ + page_sites - 1) / page_sites) {
  words_.prefer_huge_pages();
  if (std::ranges::any_of(background_, [](Count count) { return count > 0; })) {
    for (Index site = 0; site < sites_; ++site) std::ranges::copy(background_, at(site).counts());
  }
  if (sites_ > 0) flag_edges_and_ghosts();
}

void SiteStore::flag(const Box& part, std::uint32_t bit) {
  for_each_line(region_.box(), part, [&](Index first, Index size) {
    for (Index site = first; site < first + size; ++site) at(site).tag() |= bit;
  });
}

void SiteStore::set_mask(std::span<const std::uint8_t> open) {
  for (Index site = 0; site < sites_; ++site) {
    std::uint32_t& tag = at(site).tag();
    if (((tag & Site::closed_flag) == 0) != (open[site] != 0)) tag ^= Site::closed_flag;
  }
}

void SiteStore::flag_edges_and_ghosts() {
  const Box& box = region_.box();
  for (int direction = 0; direction < 2 * region_.dimensions(); ++direction) {
    const int axis = direction / 2;
    Point offset{};
    offset[axis] = direction % 2 == 0 ? -1 : 1;
    Box face = box;
    face.lower[axis] = direction % 2 == 0 ? box.lower[axis] : box.upper[axis] - 1;
    face.upper[axis] = face.lower[axis] + 1;
    flag(face, 1U << direction);
    const Index corner = box.index_of(face.lower);
    steps_[direction] = offset[axis] * box.stride(axis);
    edge_targets_[direction] = region_.displaced(corner, offset);
    edge_steps_[direction] = edge_targets_[direction] - corner;
  }
  for (const Region::Transfer& transfer : region_.receives()) {
    for (const Box& ghosts : transfer.boxes) flag(ghosts, Site::ghost_flag);
  }
}

void SiteStore::note_change(std::uint32_t site, Site view) {
  if (view.tag() < Site::epoch_unit && !page_is_disturbed_[site / page_sites]) {
    page_is_disturbed_[site / page_sites] = true;
    disturbed_pages_.push_back(site / page_sites);
  }
  if (keeps_undo_) {
    std::uint32_t* record = &undo_[undo_size_];
    for (std::size_t word = 0; word < width_; ++word) record[word] = view.words[word];
    record[width_] = site;
    undo_size_ += width_ + 1;
  }
  view.tag() = view.tag() % Site::epoch_unit + epoch_;
}

void SiteStore::reset() {
  for_each_disturbed([&](std::uint32_t site) {
    const Site view = at(site);
    view.set_time(0);
    view.tag() %= Site::epoch_unit;
    std::ranges::copy(background_, view.counts());
  });
  for (const std::uint32_t page : disturbed_pages_) page_is_disturbed_[page] = false;
  disturbed_pages_.clear();
  undo_size_ = 0;
  keeps_undo_ = false;
  noted_from_ = epoch_ = Site::epoch_unit;
}

void SiteStore::mark(bool copy_all) {
  if (undo_.empty()) undo_ = ZeroedArray<std::uint32_t>(sites_ * (width_ + 1));
  epoch_ += Site::epoch_unit;
  if (epoch_ == 0) {
    for_each_disturbed([&](std::uint32_t site) { at(site).tag() %= Site::epoch_unit; });
    epoch_ = Site::epoch_unit;
  }
  keeps_undo_ = !copy_all;
  noted_from_ = copy_all ? Site::epoch_unit : epoch_;
  undo_size_ = copy_all ? sites_ * width_ : 0;
  std::copy_n(&words_[0], undo_size_, &undo_[0]);
}

void SiteStore::read(SiteRange range, std::span<Count> counts) const {
  for_each_run(region_.box(), region_.block(), range, [&](Index in_block, Index in_region, Index size) {
    for (std::size_t species = 0; species < background_.size(); ++species) {
      const Count* from = words(in_region) + Site::header_words + species;
      Count* to = &counts[species * range.size + in_block - range.first];
      for (Index site = 0; site < size; ++site) to[site] = from[site * width_];
    }
  });
}

std::optional<std::vector<SiteRange>> SiteStore::disturbed() const {
  if (2 * disturbed_pages_.size() > page_is_disturbed_.size()) return std::nullopt;
  const Box& box = region_.box();
  const Box& block = region_.block();
  const int last = region_.dimensions() - 1;
  std::vector<SiteRange> ranges;
  ranges.reserve(disturbed_pages_.size());
  for (const std::uint32_t page : disturbed_pages_) {
    const Index end = page_end(page);
    if (box == block) ranges.push_back({page * page_sites, end - page * page_sites});
    for (Index site = page * page_sites; site < end && box != block;) {
      Box line{.lower = box.point_at(site)};
      for (int axis = 0; axis <= last; ++axis) line.upper[axis] = line.lower[axis] + 1;
      line.upper[last] = std::min(box.upper[last], line.lower[last] + end - site);
      site += line.sites();
      if (const Box owned = line.intersection(block); !owned.empty())
        ranges.push_back({block.index_of(owned.lower), owned.sites()});
    }
  }
  return ranges;
}

}  // namespace popfield::exact
