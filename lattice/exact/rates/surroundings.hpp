#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "lattice/domain/noise_path.hpp"
#include "lattice/exact/zeroed_array.hpp"
#include "lattice/landscape/landscape.hpp"

namespace popfield::exact {

/// All that rates name beside the counts and the time: the terms of each site, the noises and the levers.
class Surroundings {
 public:
  /// Each term names the site alone.
  Surroundings(const Model& model, std::vector<Expression> terms);

  /// Makes room for the sites of a box, which are numbered in its order. Call it once, before `start`.
  void cover(const Box& box);

  /// Returns whether the terms or the mask may differ from before.
  bool start(const Seed& seed);

  /// By site. They stay where they are.
  const float* term(std::size_t index) const { return &columns_[index][0]; }
  /// On the open sites along the reservoirs.
  const Interval& term_along_reservoirs(std::size_t index) const { return along_reservoirs_[index]; }

  /// A few open sites of a typical replica, the same on all ranks. They are numbered after those of the box.
  std::span<const std::uint32_t> probes() const { return probes_; }

  /// By site, 1 or 0.
  std::vector<std::uint8_t> open_sites() const { return landscape_->open_sites(box_); }

  double noise(std::size_t index, double time);
  Interval noise_range(std::size_t index) const;

  std::vector<double> levers;

 private:
  std::vector<Point> choose_probes() const;
  void survey_reservoirs();

  Lattice lattice_;
  std::vector<Expression> terms_;
  std::optional<Landscape> landscape_;  ///< None with neither terms nor a mask.
  bool differs_by_replica_ = false;
  bool is_drawn_ = false;
  Box box_;
  std::vector<ZeroedArray<float>> columns_;
  std::vector<Interval> along_reservoirs_;
  std::vector<std::uint32_t> probes_;
  std::vector<NoisePath> paths_;
};

}  // namespace popfield::exact
