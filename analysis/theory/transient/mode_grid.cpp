#include "analysis/theory/transient/mode_grid.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "analysis/theory/network/kernel_transform.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"

namespace popfield::theory {
namespace {

constexpr Index coarsest_length = 8;
constexpr double modes_summed_outright = 300;

/// The harmonics 0..L/2 of each axis; the others are their mirror images.
Box half_zone(const std::vector<Index>& lengths) {
  Box zone;
  for (std::size_t axis = 0; axis < lengths.size(); ++axis) zone.upper[axis] = lengths[axis] / 2 + 1;
  return zone;
}

/// Harmonics and their share of the grid, merged under reflections and under swaps of axes that are equal in `shape`.
std::map<Point, double> distinct_harmonics(const std::vector<Index>& lengths, const std::vector<Index>& shape) {
  std::map<Point, double> weights;
  half_zone(lengths).for_each([&](Point harmonic) {
    double weight = 1;
    for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
      weight *= (2 * harmonic[axis] % lengths[axis] == 0 ? 1 : 2) / static_cast<double>(lengths[axis]);
    }
    for (std::size_t i = 0; i < shape.size(); ++i) {
      for (std::size_t j = i + 1; j < shape.size(); ++j) {
        if (shape[i] == shape[j] && harmonic[i] > harmonic[j]) std::swap(harmonic[i], harmonic[j]);
      }
    }
    weights[harmonic] += weight;
  });
  return weights;
}

/// Those of the half zone, by axis.
std::vector<Vector> half_zone_wavenumbers(const std::vector<Index>& lengths) {
  std::vector<Vector> grid;
  for (const Index length : lengths) {
    Vector& wavenumbers = grid.emplace_back();
    for (Index j = 0; j <= length / 2; ++j) wavenumbers.push_back(2 * std::numbers::pi * j / length);
  }
  return grid;
}

}  // namespace

bool is_first_order(const Network& network) {
  return network.is_mass_action() &&
         std::ranges::all_of(network.reactions, [](const Channel& reaction) { return reaction.order() <= 1; });
}

ModeGrids::ModeGrids(const Network& network, const Lattice& lattice, double last_time)
    : shape_(lattice.shape), sites_(static_cast<double>(lattice.sites())) {
  for (const Channel& reaction : network.reactions) {
    if (reaction.pair) kernels_.push_back(make_kernel(reaction.pair->range, without_walls(lattice)));
  }
  for (const double hop : network.hop) diffusion_area_ = std::max(diffusion_area_, 2 * hop * last_time);
  only_totals_ = sites_ == 1 || is_first_order(network);
}

std::optional<ModeGrid> ModeGrids::at_level(int level, Work budget) const {
  if (only_totals_) return ModeGrid{{{1 / sites_, 0, Vector(kernels_.size(), 1.0)}}, true};
  if (!kernels_.empty()) return by_wave_vector(level, budget);
  if (diffusion_area_ == 0) return ModeGrid{{{1 / sites_, 0, {}}, {1 - 1 / sites_, 0, {}}}, true};
  return by_eps(level);
}

ModeGrid ModeGrids::by_eps(int level) const {
  ModeGrid grid;
  const Resolution resolution{std::min(1 / diffusion_area_, 1.0), level};
  for (const QuadratureNode& node : eps_rule(extended_axes(shape_), resolution)) {
    grid.classes.push_back({node.weight, node.at, {}});
  }
  grid.work = 1e4 * static_cast<double>(grid.classes.size() * shape_.size());
  return grid;
}

// A smaller lattice gives the same sum until correlations reach round it.
std::optional<ModeGrid> ModeGrids::by_wave_vector(int level, Work budget) const {
  std::vector<Index> lengths = shape_;
  if (static_cast<double>(half_zone(shape_).sites()) > modes_summed_outright) {
    for (Index& length : lengths) length = std::min(length, coarsest_length << level);
  }
  const Box zone = half_zone(lengths);
  ModeGrid grid{{}, lengths == shape_};
  double work_per_harmonic = 300;
  for (const Index length : lengths) work_per_harmonic += 5 * static_cast<double>(length * std::ssize(kernels_));
  grid.work = work_per_harmonic * static_cast<double>(zone.sites());
  if (grid.work > budget) return std::nullopt;

  const std::vector<Vector> wavenumbers = half_zone_wavenumbers(lengths);
  std::vector<Vector> transforms;
  for (const auto& kernel : kernels_) transforms.push_back(transform_on_grid(kernel, wavenumbers));
  for (const auto& [harmonic, weight] : distinct_harmonics(lengths, shape_)) {
    ModeClass& mode = grid.classes.emplace_back(ModeClass{weight, 0, {}});
    for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
      mode.eps += axis_eps(wavenumbers[axis][harmonic[axis]]);
    }
    for (const Vector& transform : transforms) mode.kernel.push_back(transform[zone.index_of(harmonic)]);
  }
  if (!grid.exact) {
    // The rest of a coarse grid's k = 0 stands for long waves, which an exact count does not pin.
    ModeClass long_waves = grid.classes.front();
    long_waves.weight -= 1 / sites_;
    grid.classes.front().weight = 1 / sites_;
    grid.classes.push_back(long_waves);
  }
  return grid;
}

}  // namespace popfield::theory
