#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lattice/split/rates/mean_rate.hpp"
#include "lattice/split/rates/site_columns.hpp"
#include "lattice/split/walks/uneven_walk.hpp"
#include "lattice/split/walks/walk_kernel.hpp"

namespace popfield::split {

/// The rates of uneven walks on a block and on the sites around it, as their means over one step. A hop into a closed
/// site or a reflecting wall has the rate 0.
class WalkRates {
 public:
  WalkRates(const Model& model, std::span<const UnevenWalk> walks, const Box& block);

  static double memory(const Model& model, std::span<const UnevenWalk> walks, const Box& block);

  void start(const Landscape& landscape);
  void set_step(std::uint64_t step, Surroundings& surroundings);

  bool moves_along(std::size_t walk, int axis) const;

  /// Fills the kernel's rates for a stretch.
  void fill(std::size_t walk, int axis, const Stretch& stretch, WalkKernel& kernel);

  /// If the rates along an axis are the same on all sites, fills those of `size` sites and returns true.
  bool fill_if_level(std::size_t walk, int axis, Index size, WalkKernel& kernel) const;

  std::vector<std::string> warnings() const;

 private:
  struct Direction {
    std::string subject{};
    double constant = 0;  ///< Per step.
    std::optional<std::size_t> site_term{};
    std::optional<MeanRate> of_time{}, local{};
    float coefficient = 0;  ///< Of the present step.
    bool was_negative = false;
  };

  void lay_ground(const Landscape& landscape);
  void fill_line(Direction& direction, Index first, Index target, Index size, float* rates);

  Lattice lattice_;
  double step_length_;
  Box block_, surrounded_;
  SiteTerms terms_;
  SiteColumns columns_;
  std::vector<std::uint8_t> ground_;
  std::vector<std::vector<Direction>> directions_;  ///< By walk.
};

}  // namespace popfield::split
