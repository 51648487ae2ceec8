#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

#include "analysis/measure/correlations/grid.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield::measure {

/// What one rank holds before and after a transform. Either box may be empty.
struct TransformShare {
  Box sites;                       ///< On the lattice's own axes.
  Box modes;                       ///< Harmonics of the padded lattice, row-major on the axes of `order`.
  std::vector<std::size_t> order;  ///< The grid axis that each axis of `modes` stands for.
};

/// The Fourier transform of a zero-padded lattice that is spread over ranks. With several axes, the last one keeps only
/// the harmonics up to half its length. Amplitudes are exact up to a phase that all fields share.
class LatticeTransform {
 public:
  /// Collective, as is `transform`.
  static std::unique_ptr<LatticeTransform> make(const std::vector<GridAxis>& axes, std::size_t fields,
                                                const Communicator& team);
  LatticeTransform() = default;
  LatticeTransform(const LatticeTransform&) = delete;
  LatticeTransform& operator=(const LatticeTransform&) = delete;
  virtual ~LatticeTransform() = default;

  const TransformShare& share() const { return share_; }

  /// Of counts - mean. The result lasts until the same field is transformed again.
  virtual const std::complex<double>* transform(std::size_t field, std::span<const Count> counts, double mean) = 0;

  /// Adds this rank's part of sum_k power(k) prod_i cos(k_i r_i) to `sums`, which is row-major on the axes of `order`
  /// up to each reach. `power` covers the modes whose first index is `plane`, or on a line all the rank's modes; only
  /// on a line is the call collective.
  virtual void cosine_sums(Index plane, std::span<const double> power, std::span<double> sums) = 0;

 protected:
  TransformShare share_;
};

}  // namespace popfield::measure
