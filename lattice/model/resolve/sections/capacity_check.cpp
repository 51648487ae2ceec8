#include <fmt/format.h>

#include <set>

#include "lattice/model/base/box_sets.hpp"
#include "lattice/model/base/error.hpp"
#include "lattice/model/resolve/sections/sections.hpp"

namespace popfield::inline model {
namespace {

struct Claim {
  Box box;
  double particles = 0;  ///< On each site.
};

/// Overlapping boxes in many dimensions can take exponential time, so the search gives up after so many steps.
constexpr std::int64_t most_overlap_steps = 50'000'000;

/// What the claims put on some site that has no room for it, or 0. Overlaps of boxes begin at lower edges, so only
/// those need a look. Counts `steps` down, and stops below 0.
double overload(const std::vector<Claim>& claims, int axis, double room, std::int64_t& steps) {
  double total = 0;
  for (const Claim& claim : claims) total += claim.particles;
  if (total <= room) return 0;
  if (axis < 0) return total;
  std::set<Index> edges;
  for (const Claim& claim : claims) edges.insert(claim.box.lower[axis]);
  for (const Index edge : edges) {
    steps -= std::ssize(claims);
    if (steps < 0) break;
    std::vector<Claim> present;
    std::ranges::copy_if(claims, std::back_inserter(present), [&](const Claim& other) {
      return other.box.lower[axis] <= edge && edge < other.box.upper[axis];
    });
    if (const double found = overload(present, axis - 1, room, steps); found > 0) return found;
  }
  return 0;
}

constexpr const char* too_many_claims =
    "the initial states have too many boxes and sites to check against it; merge some";

/// The sites of a set that no claim covers.
std::vector<Box> unclaimed(std::vector<Box> sites, const std::vector<Claim>& claims, const Entry& capacity) {
  std::int64_t steps = most_overlap_steps / 10;
  for (const Claim& claim : claims) {
    steps -= std::ssize(sites);
    if (steps < 0) capacity.reject(too_many_claims);
    sites = without(sites, claim.box);
  }
  return sites;
}

/// Particles at random slots never share a site with a count at that site, and enter the boxes only if they must.
void check_counts_find_room(double counted, const std::vector<Claim>& at_sites, const std::vector<Claim>& boxes,
                            const Entry& capacity, Model& model) {
  const double slots = model.lattice.capacity.value_or(max_count);
  auto surely_free = static_cast<double>(model.lattice.sites() - std::ssize(at_sites));
  for (const Claim& claim : boxes) surely_free -= static_cast<double>(claim.box.sites());
  if (counted == 0 || counted <= slots * surely_free) return;
  const std::vector<Box> beside_sites = unclaimed({model.lattice.box()}, at_sites, capacity);
  const double room = slots * static_cast<double>(sites_in(beside_sites));
  if (counted > room) {
    capacity.reject(fmt::format(
        "the initial counts at random sites come to {:.15g}, and there is room for {:.15g}, since a count at a site "
        "replaces all else there; lower them or raise the capacity",
        counted, room));
  }
  const double room_beside_boxes = slots * static_cast<double>(sites_in(unclaimed(beside_sites, boxes, capacity)));
  if (counted <= room_beside_boxes) return;
  model.warnings.push_back(fmt::format(
      "{}: the initial counts at random sites come to {:.15g}, and there is room for {:.15g} beside the boxes; so they "
      "are spread over the boxes too, whose densities hold for the slots that are left",
      capacity.place, counted, room_beside_boxes));
}

}  // namespace

void check_initial_fits(const Entry& capacity, Model& model) {
  const double room = *model.lattice.capacity * (1 + 1e-14);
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
  std::int64_t steps = most_overlap_steps;
  for (const auto& layer : claims)
    heaviest = std::max(heaviest, overload(layer.second, model.lattice.dimensions() - 1, room, steps));
  if (steps < 0) capacity.reject(too_many_claims);
  if (heaviest > room) {
    capacity.reject(fmt::format(
        "the species' initial states put {:.15g} particles on a site; lower them or raise the capacity", heaviest));
  }
  check_counts_find_room(counted, claims[Placement::Region::site], claims[Placement::Region::box], capacity, model);
}

}  // namespace popfield::inline model
