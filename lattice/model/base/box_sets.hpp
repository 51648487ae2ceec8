#pragma once

#include <vector>

#include "lattice/model/base/box.hpp"

// A set of sites is a list of disjoint boxes.
namespace popfield::inline model {

/// What is left of the set without `hole`.
std::vector<Box> without(const std::vector<Box>& boxes, const Box& hole);

Index sites_in(const std::vector<Box>& boxes);

}  // namespace popfield::inline model
