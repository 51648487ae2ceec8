#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/model/seed_region.hpp"

namespace popfield::inline run {

/// Sorts sites into shells of equal distance from where a front starts: the wall that the seed touches, or else the
/// seed's centre. A flat front between walls is followed on its longer side.
class FrontShells {
 public:
  FrontShells(const Lattice& lattice, const Box& seed, const FrontShape& shape);

  /// How far a front can go before it meets a wall or itself.
  double reach() const { return reach_; }
  std::size_t size() const { return size_; }
  double thickness() const { return thickness_; }
  double distance_of(double shell) const { return (shell + 0.5) * thickness_ - shift_; }

  /// Adds consecutive sites along `line_axis`, the first at `site`, to the shells' sums.
  void add_line(const Point& site, int line_axis, std::span<const std::int32_t> counts, std::int64_t* sums) const;

  /// Collective. Open sites in each shell, where each rank passes its part of the lattice.
  std::vector<std::int64_t> count_sites(const Box& part, const Landscape& landscape, const Communicator& group) const;

 private:
  struct Axis {
    bool counts = false;
    double origin = 0;
    double period = 0;  ///< 0 between walls.
    double side = 0;    ///< +1 or -1 if only one side counts.
  };

  double offset(int axis, Index coordinate) const;

  std::array<Axis, max_dimensions> axes_{};
  double reach_ = HUGE_VAL;
  double thickness_ = 1;
  double shift_ = 0;  ///< Centres the shells on whole distances where the sites lie there.
  std::size_t size_ = 0;
};

/// Both are 0 where no front stands out from the noise.
struct FrontLocation {
  double position = 0;
  double width = 0;
};

/// The share of a front's height at which it is located: 1/2, or 1/8 where rates vary in space. There the density
/// behind the front varies too, and the half height would stay at the last rich place until the front meets the next.
double front_level(const Model& model);

/// The outermost place where a species' density departs from its value far ahead by `level` of the most that it does
/// anywhere; the width is from 1/2 to 3/2 of that. That suits steps of either sign and pulses.
FrontLocation locate_front(const FrontShells& shells, std::span<const std::int64_t> sites,
                           std::span<const std::int64_t> particles, std::optional<Count> capacity, double level);

}  // namespace popfield::inline run
