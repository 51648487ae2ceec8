#include "lattice/model/kernel.hpp"

#include <cmath>

namespace popfield::inline model {
namespace {

constexpr double tail_exponent = 20.7232658;  // log(10^9)

double cutoff(const Range& range) {
  if (range.kernel == Range::Kernel::neighbour) return 1;
  if (range.kernel == Range::Kernel::gaussian) return range.width * std::sqrt(2 * tail_exponent);
  if (range.kernel == Range::Kernel::exponential) return range.width * tail_exponent;
  return range.width * (1 + 1e-12);  // A width of sqrt(2) includes the diagonal.
}

double weight_at(const Range& range, double distance) {
  if (range.kernel == Range::Kernel::neighbour) return distance > 0 ? 1 : 0;
  if (range.kernel == Range::Kernel::gaussian) return std::exp(-std::pow(distance / range.width, 2) / 2);
  if (range.kernel == Range::Kernel::exponential) return std::exp(-distance / range.width);
  if (range.kernel == Range::Kernel::power_law) return distance > 0 ? std::pow(distance, -range.exponent) : 0;
  return 1;
}

Index folded(Index offset, Index length, Boundary boundary) {
  if (boundary != Boundary::periodic) return std::clamp(offset, -length, length);
  const Index wrapped = (offset % length + length) % length;
  return 2 * wrapped > length ? wrapped - length : wrapped;
}

}  // namespace

Index kernel_radius(const Range& range) { return static_cast<Index>(std::min(cutoff(range), 1e18)); }

std::vector<KernelEntry> make_kernel(const Range& range, const Lattice& lattice) {
  const Index radius = kernel_radius(range);
  Box offsets;
  Box targets;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    offsets.lower[axis] = -radius;
    offsets.upper[axis] = radius + 1;
    const Index reach =
        std::min(radius, lattice.boundary[axis] == Boundary::periodic ? lattice.shape[axis] / 2 : lattice.shape[axis]);
    targets.lower[axis] = -reach;
    targets.upper[axis] = reach + 1;
  }
  std::vector<double> weights(targets.sites());
  const double longest = cutoff(range);
  double total = 0;
  offsets.for_each([&](Point offset) {
    double squared = 0;
    for (const Index coordinate : offset) squared += static_cast<double>(coordinate * coordinate);
    if (std::sqrt(squared) > longest) return;
    for (int axis = 0; axis < lattice.dimensions(); ++axis)
      offset[axis] = folded(offset[axis], lattice.shape[axis], lattice.boundary[axis]);
    const double weight = weight_at(range, std::sqrt(squared));
    weights[targets.index_of(offset)] += weight;
    total += weight;
  });
  std::vector<KernelEntry> kernel;
  for (Index index = 0; index < targets.sites(); ++index) {
    if (weights[index] > 0) kernel.push_back({targets.point_at(index), weights[index] / total});
  }
  return kernel;
}

}  // namespace popfield::inline model
