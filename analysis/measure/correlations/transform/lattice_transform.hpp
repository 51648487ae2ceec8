#pragma once

#include <cmath>
#include <complex>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/transform/packed_counts.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield::measure {

/// What one rank holds before and after a transform. Either box may be empty.
struct TransformShare {
  Box sites;                       ///< On the lattice's own axes.
  Box modes;                       ///< Harmonics of the padded lattice, row-major on the axes of `order`.
  std::vector<std::size_t> order;  ///< The grid axis that each axis of `modes` stands for.
};

/// On the rank that holds the most.
struct TransformSize {
  double bytes = 0;  ///< At the least, and without the counts.
  double sites = 0;
  double plane_modes = 0;
};

/// The Fourier transform of a zero-padded lattice that is spread over ranks. With several axes, the last one keeps only
/// the harmonics up to half its length. Amplitudes are exact up to a phase that all fields share.
class LatticeTransform {
 public:
  struct Field {
    PackedCounts counts;  ///< Of the share's sites.
    double mean = 0;
    PackedCounts partner = PackedCounts();  ///< Likewise, or empty.

    void get(Index first, std::span<double> values) const {
      counts.get(first, mean, values);
      partner.add_to(first, -1, values);
    }
  };
  /// The modes of the share whose first index is `plane`, by field. A line is one plane, even if empty.
  using PlaneVisit = std::function<void(Index plane, std::span<const std::complex<double>* const> amplitudes)>;

  static TransformSize size(const std::vector<GridAxis>& axes, std::size_t fields, int ranks);
  /// Collective, as is `transform`. `spare_bytes`, the same on all ranks, may be taken beyond `size`: they save time,
  /// and change no result.
  static std::unique_ptr<LatticeTransform> make(const std::vector<GridAxis>& axes, std::size_t fields,
                                                const Communicator& team, double spare_bytes = HUGE_VAL);
  LatticeTransform() = default;
  LatticeTransform(const LatticeTransform&) = delete;
  LatticeTransform& operator=(const LatticeTransform&) = delete;
  virtual ~LatticeTransform() = default;

  const TransformShare& share() const { return share_; }

  /// Of counts - partner - mean. Visits the planes in order; their amplitudes last for that visit.
  virtual void transform(std::span<const Field> fields, const PlaneVisit& visit) = 0;

  /// Adds this rank's part of sum_k power(k) prod_i cos(k_i r_i) to `sums`, which is row-major on the axes of `order`
  /// up to each reach. `power` covers the modes whose first index is `plane`, or on a line all the rank's modes; only
  /// on a line is the call collective.
  virtual void cosine_sums(Index plane, std::span<const double> power, std::span<double> sums) = 0;

 protected:
  TransformShare share_;
};

}  // namespace popfield::measure
