#include "lattice/domain/placing/open_sites.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lattice/landscape/survey.hpp"

namespace popfield::inline domain {

OpenSites::OpenSites(const Model& model, const Landscape& landscape, std::vector<Box> boxes)
    : landscape_(landscape), tiles_(model.lattice.box()), boxes_(std::move(boxes)), firsts_(tiles_.size() + 1) {
  const std::optional<WrittenExpression>& mask = model.lattice.mask;
  const bool is_counted = mask && !landscape.differs_by_replica(mask->expression);
  const std::vector<Index> counted = is_counted ? open_sites_by_tile(model) : std::vector<Index>();
  const auto open_in = [&](const Box& part, Index tile) -> Index {
    if (!mask) return part.sites();
    if (is_counted && part == tiles_.tile(tile)) return counted[tile];
    return std::ranges::count(landscape.open_sites(part), 1);
  };
  for (const Box& box : boxes_) {
    tiles_.for_each_meeting(
        box, [&](Index tile) { firsts_[tile + 1] += open_in(box.intersection(tiles_.tile(tile)), tile); });
  }
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
}

std::vector<Index> OpenSites::sites_in(Index tile) const {
  const Box whole = tiles_.tile(tile);
  const std::vector<std::uint8_t> open = landscape_.open_sites(whole);
  std::vector<Index> sites;
  for (const Box& box : boxes_) {
    for_each_line(whole, box.intersection(whole), [&](Index first, Index size) {
      for (Index site = first; site < first + size; ++site) {
        if (open[site] != 0) sites.push_back(site);
      }
    });
  }
  return sites;
}

}  // namespace popfield::inline domain
