#pragma once

#include <algorithm>
#include <vector>

#include "lattice/domain/region.hpp"
#include "lattice/exact/windows/patch.hpp"

namespace popfield::exact {

/// Lets an intervention change a patch's block, and calls visit(site of the region, new counts) where it does.
template <typename Visit>
void for_each_changed_site(const Patch& patch, const Region& region, std::size_t species_count,
                           const Intervention& intervention, const Visit& visit) {
  constexpr Index most_at_once = 4096;
  const Box& block = region.block();
  std::vector<Count> before;
  std::vector<Count> after;
  std::vector<Count> own(species_count);
  for (Index first = 0; intervention.change_counts && first < block.sites(); first += most_at_once) {
    const SiteRange range{first, std::min(most_at_once, block.sites() - first)};
    before.resize(range.size * species_count);
    patch.read(range, before);
    after = before;
    intervention.change_counts(range, after);
    for_each_run(region.box(), block, range, [&](Index in_block, Index in_region, Index size) {
      for (Index step = 0; step < size; ++step) {
        bool has_changed = false;
        for (std::size_t species = 0; species < species_count; ++species) {
          const std::size_t entry = species * range.size + in_block - first + step;
          own[species] = after[entry];
          has_changed = has_changed || after[entry] != before[entry];
        }
        if (has_changed) visit(static_cast<std::uint32_t>(in_region + step), own);
      }
    });
  }
}

}  // namespace popfield::exact
