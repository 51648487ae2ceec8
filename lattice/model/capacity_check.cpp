#include <fmt/core.h>

#include "lattice/model/error.hpp"
#include "lattice/model/sections.hpp"

namespace popfield {
namespace {

struct Claim {
  Box box;
  double particles = 0;  ///< On each site.
};

/// The most that the claims put on one site. Overlaps of boxes begin at lower edges, so only those need a look.
double heaviest_overlap(const std::vector<Claim>& claims, int axis) {
  double heaviest = 0;
  if (axis < 0) {
    for (const Claim& claim : claims) heaviest += claim.particles;
    return heaviest;
  }
  std::vector<Index> edges;
  for (const Claim& claim : claims) {
    const Index edge = claim.box.lower[axis];
    if (std::ranges::find(edges, edge) != edges.end()) continue;
    edges.push_back(edge);
    std::vector<Claim> present;
    std::ranges::copy_if(claims, std::back_inserter(present), [&](const Claim& other) {
      return other.box.lower[axis] <= edge && edge < other.box.upper[axis];
    });
    heaviest = std::max(heaviest, heaviest_overlap(present, axis - 1));
  }
  return heaviest;
}

}  // namespace

void check_initial_fits(const Entry& capacity, const Model& model) {
  const double room = *model.lattice.capacity;
  std::map<Placement::Region, std::vector<Claim>> claims;
  double counted = 0;
  for (const Species& species : model.species) {
    for (const Placement& placement : species.initial) {
      const double particles =
          placement.count ? static_cast<double>(*placement.count) : placement.density * model.lattice.volume;
      if (placement.count && placement.region == Placement::Region::box) {
        capacity.reject(fmt::format("under a capacity a box takes a density, and species.{}.initial gives it a count",
                                    species.name));
      } else if (placement.count && placement.region == Placement::Region::lattice) {
        counted += particles;
      } else {
        // A density at one site is a box of one site.
        const bool is_box = placement.region == Placement::Region::site && !placement.count;
        claims[is_box ? Placement::Region::box : placement.region].push_back({placement.box, particles});
      }
    }
  }
  double heaviest = counted / static_cast<double>(model.lattice.sites());
  for (const auto& layer : claims)
    heaviest = std::max(heaviest, heaviest_overlap(layer.second, model.lattice.dimensions() - 1));
  if (heaviest > room * (1 + 1e-14)) {
    capacity.reject(fmt::format(
        "the species' initial states put {:.15g} particles on a site; lower them or raise the capacity", heaviest));
  }
}

}  // namespace popfield
