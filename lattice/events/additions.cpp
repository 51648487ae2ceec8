#include "lattice/events/additions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

namespace popfield::events {
namespace {

/// By site; empty if there is no capacity.
std::vector<Count> free_slots(const Model& model, Engine& engine, Index sites) {
  constexpr Index at_once = 4096;
  if (!model.lattice.capacity) return {};
  std::vector<Count> room(sites, *model.lattice.capacity);
  std::vector<Count> counts;
  for (Index first = 0; first < sites; first += at_once) {
    const Index size = std::min(at_once, sites - first);
    counts.resize(size * model.species.size());
    engine.read({first, size}, counts);
    for (Index row = 0; row < std::ssize(counts); row += size) {
      for (Index site = 0; site < size; ++site) room[first + site] -= counts[row + site];
    }
  }
  return room;
}

}  // namespace

Additions::Additions(const Model& model, const ScheduledEvent& event, const Seed& seed, const Occasion& occasion,
                     Engine& engine, const Box& block, const Communicator& group)
    : block_(block), by_species_(model.species.size()) {
  std::vector<Count> room = free_slots(model, engine, block.sites());
  std::vector<std::uint64_t> placed(model.species.size());
  const auto keep = [&](const Point& site, std::size_t species, std::uint64_t number) {
    by_species_[species].resize(block.sites());
    Count& count = by_species_[species][block.index_of(site)];
    count = static_cast<Count>(std::min<std::uint64_t>(count + number, max_count + 1));
    placed[species] += number;
  };
  if (auto warning = place_particles(model, seed, event.additions, occasion, block, room, group, keep))
    warnings_.push_back(std::move(*warning));
  if (!model.lattice.capacity && !model.lattice.mask) return;
  group.sum(std::span(placed));
  for (const Addition& addition : event.additions) {
    std::uint64_t wanted = 0;
    for (const Placement& placement : addition.placements) wanted += placement.count.value_or(0);
    if (placed[addition.species] >= wanted) continue;
    warnings_.push_back(fmt::format("{} found no room for all of its count of {}, and added fewer", event.key,
                                    model.species[addition.species].name));
  }
}

void Additions::add_to(SiteRange range, std::span<Count> counts, SiteFaults& faults) const {
  for (std::size_t species = 0; species < by_species_.size(); ++species) {
    if (by_species_[species].empty()) continue;
    for (Index site = 0; site < range.size; ++site) {
      Count& count = counts[species * range.size + site];
      const Count number = by_species_[species][range.first + site];
      if (std::uint64_t{count} + number <= max_count) {
        count += number;
      } else {
        faults.note_overflow(block_.point_at(range.first + site), species);
      }
    }
  }
}

double Additions::memory(const Model& model, const Box& block) {
  std::size_t arrays = 0;
  for (const ScheduledEvent& event : model.events) arrays = std::max(arrays, event.additions.size());
  if (arrays > 0 && model.lattice.capacity) ++arrays;
  return static_cast<double>(arrays * sizeof(Count)) * static_cast<double>(block.sites());
}

}  // namespace popfield::events
