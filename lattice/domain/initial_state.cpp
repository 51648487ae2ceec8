#include "lattice/domain/initial_state.hpp"

#include "lattice/random/samplers.hpp"

namespace popfield {
namespace {

int longest_axis(const Box& box) {
  int longest = 0;
  for (int axis = 1; axis < max_dimensions; ++axis) {
    if (box.length(axis) > box.length(longest)) longest = axis;
  }
  return longest;
}

/// Shares out an exact count by halving its box, so that no rank needs the sites of another.
struct Scatter {
  const Box& whole;
  const Box& region;
  RandomKey key;
  std::size_t species;
  const AddParticles& add;

  void descend(const Box& box, std::int64_t count) const {
    if (count == 0 || box.intersection(region).empty()) return;
    if (box.sites() == 1) return add(box.lower, species, count);
    const int axis = longest_axis(box);
    Box first = box;
    Box second = box;
    first.upper[axis] = second.lower[axis] = box.lower[axis] + box.length(axis) / 2;
    Generator random(key.block(whole.index_of(box.lower), box.sites()));
    const double share = static_cast<double>(first.length(axis)) / static_cast<double>(box.length(axis));
    const std::int64_t in_first = sample_binomial(random, count, share);
    descend(first, in_first);
    descend(second, count - in_first);
  }
};

}  // namespace

void place_initial_particles(const Model& model, const Seed& seed, const Box& region, const AddParticles& add) {
  const Box whole = model.lattice.box();
  std::uint32_t entry = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    for (const Placement& placement : model.species[species].initial) {
      if (placement.count) {
        Scatter{whole, region, seed.key(Stream::initial_count, entry), species, add}.descend(
            placement.box, static_cast<std::int64_t>(*placement.count));
      } else if (placement.density > 0) {
        const RandomKey key = seed.key(Stream::initial_density, entry);
        placement.box.intersection(region).for_each([&](const Point& site) {
          Generator random(key.block(whole.index_of(site), 0));
          const std::int64_t count = sample_poisson(random, placement.density * model.lattice.volume);
          if (count > 0) add(site, species, count);
        });
      }
      ++entry;
    }
  }
}

}  // namespace popfield
