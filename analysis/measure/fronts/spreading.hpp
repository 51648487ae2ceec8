#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// Values with errors against time.
struct TimeCurve {
  std::vector<double> time, value, error;
};

/// Clusters grown from one site. At a critical point, survival ~ t^-delta, number ~ t^theta and spread ~ t^(2/z).
struct Spreading {
  TimeCurve survival;
  TimeCurve number;  ///< Mean over all replicas, dead ones too.
  TimeCurve spread;  ///< Mean squared distance of a particle from the seed.
  /// Local slopes, each over the factor `slope_factor` in time that ends there.
  TimeCurve delta, theta, z;
  std::optional<double> edge_time;  ///< When the clusters come to feel the edge of the lattice. No slope reaches it.

  static constexpr double slope_factor = 4;
  static constexpr int fewest_alive = 10;  ///< Replicas, for a slope.
};

/// The mean squared distances beyond which clusters feel the edge of the lattice.
struct FreeSpread {
  double diffuse = 0;  ///< Of a cloud with Gaussian tails.
  double compact = 0;  ///< Of clusters that grow at a nearly steady speed, and so have a rim.
};

/// Takes replicas one at a time. Errors come from a jackknife over groups of them.
class SpreadingSums {
 public:
  SpreadingSums(const std::vector<double>& times, std::int64_t replicas);

  void add(std::span<const std::uint64_t> number, std::span<const double> squared_distances);
  Spreading result(const FreeSpread& room) const;

 private:
  struct Sums {
    double replicas = 0, alive = 0, number = 0, squares = 0;

    void add(const Sums& other) {
      replicas += other.replicas;
      alive += other.alive;
      number += other.number;
      squares += other.squares;
    }
  };

  template <typename Statistic>
  void append(TimeCurve& curve, std::size_t early, std::size_t late, const Statistic& statistic) const;

  const std::vector<double>& times_;
  std::vector<std::size_t> records_;     ///< Evenly spaced in log time.
  std::vector<std::vector<Sums>> sums_;  ///< [group][entry of records_]
  std::size_t added_ = 0;
};

}  // namespace popfield::measure
