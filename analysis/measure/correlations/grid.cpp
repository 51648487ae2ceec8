#include "analysis/measure/correlations/grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace popfield::measure {

double GridAxis::wave_number(Index harmonic) const {
  return 2 * std::numbers::pi * static_cast<double>(harmonic) / static_cast<double>(length);
}

std::vector<GridAxis> grid_axes(const Lattice& lattice) {
  // By dimension. Every rank holds the window of separations, so it stays near 2^15 entries.
  constexpr std::array<Index, max_correlation_dimensions> reaches{2048, 128, 32, 12};
  std::vector<GridAxis> axes;
  for (int index = 0; index < lattice.dimensions(); ++index) {
    if (lattice.shape[index] == 1) continue;
    axes.push_back({index, lattice.shape[index], lattice.boundary[index] == Boundary::periodic ? 1 : 2});
  }
  for (GridAxis& axis : axes) {
    axis.reach = std::min(axis.length / 2, reaches[std::min(axes.size(), reaches.size()) - 1]);
  }
  return axes;
}

std::vector<std::pair<std::size_t, std::size_t>> species_pairs(std::size_t species) {
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t a = 0; a < species; ++a) {
    for (std::size_t b = a; b < species; ++b) pairs.emplace_back(a, b);
  }
  return pairs;
}

SeparationWindow::SeparationWindow(std::vector<GridAxis> axes) : axes_(std::move(axes)) {
  for (std::size_t i = 0; i < axes_.size(); ++i) box_.upper[i] = axes_[i].reach + 1;
  ring_weight_.resize(std::ranges::max(box_.upper));
  std::vector<double> distances;
  box_.for_each([&](const Point& r) {
    double squared = 0;
    double weight = site_pairs(r);
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      squared += static_cast<double>(r[i] * r[i]);
      if (r[i] > 0 && 2 * r[i] != axes_[i].padded()) weight *= 2;
    }
    distances.push_back(std::sqrt(squared));
    const auto ring = static_cast<std::size_t>(std::lround(distances.back()));
    const bool kept = ring < ring_weight_.size();
    ring_.push_back(kept ? ring : 0);
    weight_.push_back(kept ? weight : 0);
    ring_weight_[ring_.back()] += weight_.back();
  });
  radii_ = in_rings(distances);
}

double SeparationWindow::site_pairs(const Point& separation) const {
  double pairs = 1;
  for (std::size_t i = 0; i < axes_.size(); ++i) pairs *= static_cast<double>(axes_[i].partners(separation[i]));
  return pairs;
}

std::vector<double> SeparationWindow::along_axis(std::span<const double> values, std::size_t axis) const {
  std::vector<double> line;
  const Index stride = box_.stride(static_cast<int>(axis));
  for (Index r = 0; r <= axes_[axis].reach; ++r) line.push_back(values[r * stride]);
  return line;
}

std::vector<double> SeparationWindow::in_rings(std::span<const double> values) const {
  std::vector<double> means(ring_weight_.size());
  for (std::size_t i = 0; i < values.size(); ++i) means[ring_[i]] += weight_[i] * values[i];
  for (std::size_t ring = 0; ring < means.size(); ++ring) means[ring] /= ring_weight_[ring];
  return means;
}

}  // namespace popfield::measure
