#pragma once

#include <cstddef>
#include <vector>

#include "analysis/report/base/figure.hpp"

namespace popfield::report {

/// The indices of at most `limit` points (limit >= 4): both ends, and the lowest and highest of each stretch. Keeping
/// every n-th point instead would alias an oscillation and lose peaks. On a logarithmic axis the stretches grow.
std::vector<std::size_t> thinned_points(const Curve& curve, std::size_t limit, bool logarithmic);

/// Merges neighbouring cells into their mean until at most `limit` are left. Blank cells do not count in a mean.
ColourMap thinned_map(const ColourMap& map, std::size_t limit);

}  // namespace popfield::report
