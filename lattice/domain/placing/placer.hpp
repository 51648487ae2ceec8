#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/landscape/starts.hpp"
#include "lattice/landscape/tile_grid.hpp"

namespace popfield::inline domain {

/// Receives particles to add: site of the lattice, species, number.
using AddParticles = std::function<void(const Point&, std::size_t, std::uint64_t)>;

/// Places entries on a region, a tile at a time, as masks and profiles need. What a site gets does not depend on the
/// region.
class Placer {
 public:
  Placer(const Model& model, const Seed& seed, RandomKey key, std::vector<StartEntry> entries, const Box& region,
         const AddParticles& add);

  /// With no capacity, all entries add up.
  void place_freely();

  /// Under a capacity, on empty sites, where the entries displace one another.
  void place_in_layers();

  /// Collective. Under a capacity, into the free slots of each site of the region: first the exact counts, then the
  /// scattered ones, then the densities.
  void place_in_room(std::span<Count> room, const Communicator& group);

  /// The first entry whose profile was negative or not finite, and counted as 0, or was rounded to a whole number.
  const std::optional<StartEntry>& mended() const { return mended_; }

 private:
  /// Free slots, by site of a box; none without a capacity.
  struct Room {
    Box box;
    std::span<Count> slots;
  };

  struct Scattering;

  RandomKey key_of(std::size_t entry, std::uint64_t purpose = 0) const;
  void put(const Point& site, std::size_t species, std::uint64_t number, const Room& room) const;
  double usable(double amount, const StartEntry& entry);
  bool has_amounts_on(const Box& part) const;
  void place_exact(const TileStart& start, const Box& part, const Room& room);
  void place_drawn(const TileStart& start, const Box& part, const Room& room);
  void scatter(const Scattering& scattering, Index tile, const Room& room) const;
  void scatter_into_room(std::size_t entry, const Room& room, const Communicator& group) const;

  const Model& model_;
  Landscape landscape_;
  RandomKey key_;
  std::vector<StartEntry> entries_;
  Box whole_, region_;
  TileGrid tiles_;
  const AddParticles& add_;
  std::optional<StartEntry> mended_;
};

}  // namespace popfield::inline domain
