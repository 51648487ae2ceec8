#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lattice/landscape/landscape.hpp"
#include "lattice/model/model.hpp"

// Where the entries of `initial`, or of an event's `add`, hold, and how much they put there.
namespace popfield::inline landscape {

/// An expression that is this close to a whole number, as 0.1*30 is, gives that count.
inline constexpr double count_rounding = 1e-6;

struct StartEntry {
  enum class Kind {
    exact,      ///< A given count on each of its sites.
    scattered,  ///< A given count in all, at random sites.
    drawn,      ///< A mean on each of its sites.
  };

  /// Under a capacity, the initial entries of the highest layer on a site displace the others.
  enum class Layer : std::uint8_t { background, box, site };

  Kind kind() const;
  Layer layer() const;

  std::size_t species = 0;
  Placement placement;
};

/// Species by species.
std::vector<StartEntry> initial_entries(const Model& model);

bool has_profiles(std::span<const StartEntry> entries);

/// What the entries that are not scattered put on the sites of one tile, or of a part of one.
class TileStart {
 public:
  /// Those of the entries `layered` displace one another; with none, all add up.
  TileStart(const Landscape& landscape, double volume, const Box& tile, std::span<const StartEntry> layered);

  /// The sites are counted in the tile's row-major order.
  bool is_open(Index site) const { return open_[site] != 0; }
  StartEntry::Layer layer(Index site) const { return layers_.empty() ? StartEntry::Layer::background : layers_[site]; }

  /// Calls visit(site, particles) for the open sites on which the entry holds. A profile may give any value at all.
  template <typename Visit>
  void for_each_amount(const StartEntry& entry, const Visit& visit) const {
    const Box box = entry.placement.box.intersection(tile_);
    if (box.empty()) return;
    const std::vector<double> amounts = amounts_of(entry.placement, box);
    const StartEntry::Layer own = entry.layer();
    const bool is_whole = box == tile_;
    Index next = 0;
    box.for_each([&](const Point& point) {
      const Index site = is_whole ? next : tile_.index_of(point);
      if (is_open(site) && (layers_.empty() || layers_[site] == own)) visit(site, amounts[next]);
      ++next;
    });
  }

 private:
  std::vector<double> amounts_of(const Placement& placement, const Box& box) const;

  const Landscape& landscape_;
  double volume_;
  Box tile_;
  std::vector<std::uint8_t> open_;
  std::vector<StartEntry::Layer> layers_;
};

}  // namespace popfield::inline landscape
