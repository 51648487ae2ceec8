#include "lattice/landscape/starts.hpp"

#include <algorithm>

namespace popfield::inline landscape {

StartEntry::Kind StartEntry::kind() const {
  if (placement.count) return placement.region == Placement::Region::site ? Kind::exact : Kind::scattered;
  return placement.profile && placement.profile->is_exact ? Kind::exact : Kind::drawn;
}

StartEntry::Layer StartEntry::layer() const {
  if (placement.region == Placement::Region::lattice) return Layer::background;
  return placement.region == Placement::Region::site && placement.count ? Layer::site : Layer::box;
}

std::vector<StartEntry> initial_entries(const Model& model) {
  std::vector<StartEntry> entries;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    for (const Placement& placement : model.species[species].initial) entries.push_back({species, placement});
  }
  return entries;
}

bool has_profiles(std::span<const StartEntry> entries) {
  return std::ranges::any_of(entries, [](const StartEntry& entry) { return entry.placement.profile.has_value(); });
}

TileStart::TileStart(const Landscape& landscape, double volume, const Box& tile, std::span<const StartEntry> layered)
    : landscape_(landscape),
      volume_(volume),
      tile_(tile),
      open_(landscape.open_sites(tile)),
      layers_(layered.empty() ? 0 : tile.sites(), StartEntry::Layer::background) {
  for (const StartEntry& entry : layered) {
    if (entry.layer() == StartEntry::Layer::background) continue;
    entry.placement.box.intersection(tile).for_each([&](const Point& point) {
      StartEntry::Layer& top = layers_[tile.index_of(point)];
      top = std::max(top, entry.layer());
    });
  }
}

std::vector<double> TileStart::amounts_of(const Placement& placement, const Box& box) const {
  std::vector<double> amounts(box.sites(),
                              placement.count ? static_cast<double>(*placement.count) : placement.density * volume_);
  if (!placement.profile) return amounts;
  landscape_.evaluate(placement.profile->amount.expression, box, amounts);
  if (placement.profile->is_exact) return amounts;
  for (double& amount : amounts) amount *= volume_;
  return amounts;
}

}  // namespace popfield::inline landscape
