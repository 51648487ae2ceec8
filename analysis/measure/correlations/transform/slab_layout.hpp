#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "analysis/measure/correlations/grid.hpp"
#include "lattice/domain/pieces.hpp"

namespace popfield::measure {

/// How the transform of two to four axes is cut up. A row is all that shares an index of the first axis, and a plane
/// all that shares a harmonic of the second. Ranks hold rows at first, and then planes.
struct SlabLayout {
  SlabLayout(const std::vector<GridAxis>& axes, std::size_t fields, int team_size, double spare_bytes)
      : ranks(team_size), rows(axes[0].length), planes(harmonics(axes, 1)) {
    for (std::size_t i = 1; i < axes.size(); ++i) row_sites *= axes[i].length;
    for (std::size_t i = 2; i < axes.size(); ++i) inner *= harmonics(axes, i);
    // A pass holds one to four bytes for each count, unless all is small.
    constexpr double small_bytes = 16 << 20;
    const double held_rows = static_cast<double>(rows) * static_cast<double>(fields) / ranks;
    const double whole = held_rows * static_cast<double>(planes * inner) * sizeof(std::complex<double>);
    const double counts = held_rows * static_cast<double>(row_sites);
    const double held = std::max(counts + std::clamp(spare_bytes, 0.0, 3 * counts), small_bytes);
    passes = std::clamp<Index>(std::lround(whole / held + 0.49), 1, share_of(planes, ranks));
    planes_per_pass = share_of(share_of(planes, ranks), passes);
    constexpr Index rounds = 16;
    rows_per_round = share_of(share_of(rows, ranks), ranks == 1 ? rows : rounds);
  }

  static Index harmonics(const std::vector<GridAxis>& axes, std::size_t i) {
    return i + 1 < axes.size() ? axes[i].padded() : axes[i].padded() / 2 + 1;
  }
  static Index share_of(Index total, Index parts) { return (total + parts - 1) / parts; }

  /// The `step`th stretch of a rank's share of `total`; it may be empty.
  SiteRange stretch(Index total, int rank, Index step, Index length) const {
    const Index end = total * (rank + 1) / ranks;
    const Index first = std::min(total * rank / ranks + step * length, end);
    return {first, std::min(length, end - first)};
  }
  SiteRange rows_of(int rank, Index round) const { return stretch(rows, rank, round, rows_per_round); }
  SiteRange planes_of(int rank, Index pass) const { return stretch(planes, rank, pass, planes_per_pass); }
  Index rounds() const { return share_of(share_of(rows, ranks), rows_per_round); }
  Index held_values() const { return rows * planes_per_pass * inner; }
  Index message_values() const { return rows_per_round * planes_per_pass * inner; }

  int ranks;
  Index rows;
  Index planes;
  Index row_sites = 1;
  Index inner = 1;  ///< The modes that a row has in a plane.
  Index passes = 1;
  Index planes_per_pass = 1;
  Index rows_per_round = 1;
};

}  // namespace popfield::measure
