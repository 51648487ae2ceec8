#include "analysis/theory/network/kernel_transform.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace popfield::theory {

Vector transform_on_grid(const std::vector<KernelEntry>& kernel, const std::vector<Vector>& grid) {
  std::vector<std::size_t> extents(grid.size(), 1);
  const auto distance = [](const KernelEntry& entry, std::size_t axis) {
    return static_cast<std::size_t>(std::abs(entry.offset[axis]));
  };
  std::size_t size = 1;
  for (std::size_t axis = 0; axis < grid.size(); ++axis) {
    for (const KernelEntry& entry : kernel) extents[axis] = std::max(extents[axis], distance(entry, axis) + 1);
    size *= extents[axis];
  }
  Vector values(size, 0.0);
  for (const KernelEntry& entry : kernel) {
    std::size_t index = 0;
    for (std::size_t axis = grid.size(); axis-- > 0;) index = index * extents[axis] + distance(entry, axis);
    values[index] += entry.weight;
  }
  // Each pass takes the fastest index from offsets to wavenumbers and makes it the slowest.
  for (std::size_t axis = 0; axis < grid.size(); ++axis) {
    const std::size_t lines = values.size() / extents[axis];
    Vector summed(lines * grid[axis].size(), 0.0);
    for (std::size_t j = 0; j < grid[axis].size(); ++j) {
      for (std::size_t x = 0; x < extents[axis]; ++x) {
        const double phase = std::cos(grid[axis][j] * static_cast<double>(x));
        for (std::size_t line = 0; line < lines; ++line)
          summed[j * lines + line] += phase * values[line * extents[axis] + x];
      }
    }
    values = std::move(summed);
  }
  return values;
}

}  // namespace popfield::theory
