#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/run/observables/front.hpp"

namespace popfield::inline run {

/// The datasets, each [replica, time], that say where a model's particles are: for every species the position and
/// width of its front if record.front asks, and the seed species' sum of squared distances if it starts on one site.
std::vector<std::string> shape_series(const Model& model);

/// Throws InputError if record.front has no seed to start from.
void check_front(const Model& model);

/// Measures the shape_series of one block.
class ShapeRecorder {
 public:
  /// Collective. The counts given later are departures from `background`.
  ShapeRecorder(const Model& model, const Box& block, Communicator group, std::vector<Count> background);

  /// Collective. Before the first lines of a replica, whose mask may be its own.
  void begin(const Seed& seed);

  bool empty() const { return !shells_ && !cluster_; }

  void add_line(std::size_t species, const Point& site, int line_axis, std::span<const std::int32_t> counts);

  /// Collective. The values for the lines added since the last call.
  std::vector<double> finish();

 private:
  Lattice lattice_;
  double front_level_;
  Box block_;
  Communicator group_;
  std::vector<Count> background_;
  std::optional<FrontShells> shells_;
  std::optional<Landscape> own_masks_;  ///< If there are shells, and each replica draws a mask.
  std::vector<std::int64_t> shell_sites_;
  std::optional<SeedRegion> cluster_;
  std::vector<std::int64_t> sums_;  ///< [species][shell], then the squared distances in limbs.
};

}  // namespace popfield::inline run
