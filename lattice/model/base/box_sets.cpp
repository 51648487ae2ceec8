#include "lattice/model/base/box_sets.hpp"

namespace popfield::inline model {

std::vector<Box> without(const std::vector<Box>& boxes, const Box& hole) {
  std::vector<Box> rest;
  for (Box box : boxes) {
    const Box common = box.intersection(hole);
    if (common.empty()) rest.push_back(box);
    for (int axis = 0; axis < max_dimensions && !common.empty(); ++axis) {
      Box below = box;
      Box above = box;
      box.lower[axis] = below.upper[axis] = common.lower[axis];
      box.upper[axis] = above.lower[axis] = common.upper[axis];
      if (!below.empty()) rest.push_back(below);
      if (!above.empty()) rest.push_back(above);
    }
  }
  return rest;
}

Index sites_in(const std::vector<Box>& boxes) {
  Index sites = 0;
  for (const Box& box : boxes) sites += box.sites();
  return sites;
}

}  // namespace popfield::inline model
