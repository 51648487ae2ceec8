#pragma once

#include <vector>

#include "lattice/model/base/box.hpp"

namespace popfield::measure {

/// Harmonics kept with their errors along each axis. Only `Correlations::first_axis` goes beyond.
inline constexpr Index max_axis_harmonics = 4096;

/// Indexed [pair][point], with the pairs of species_pairs.
using PairValues = std::vector<std::vector<double>>;

struct PairCurves {
  std::vector<double> x;
  PairValues value;
  PairValues error;  ///< Empty if unknown.
};

/// The modes q != 0 in a narrow range of |q|.
struct WaveShell {
  double modes = 0;  ///< q and -q count as two.
  double q = 0;      ///< Root mean square.
  double eps = 0;    ///< Mean of 2 sum_i (1 - cos q_i).
};

/// In counts. S(q) = Re(n_a(q) conj n_b(q))/sites. C(r) is the mean of dn_a(x) dn_b(x + r) over the pairs of sites and
/// the mirror images of r, where dn is the count less the mean of its snapshot.
struct CorrelationCurves {
  std::vector<PairCurves> axis_spectra;  ///< By grid axis.
  PairCurves radial_spectrum;
  std::vector<PairCurves> axis_functions;
  PairCurves radial_function;
};

enum class ErrorSource { replicas, time_blocks, mode_count };

/// Sums over the snapshots of one block. Their scatter gives the error of any linear function of the radial curves.
struct RadialSums {
  PairValues spectrum;
  PairValues function;
  std::vector<double> mean_counts;  ///< By species.
};

struct Correlations {
  CorrelationCurves curves;
  PairCurves first_axis;  ///< S at every harmonic of axis 0; empty if that axis is one site long.
  std::vector<WaveShell> shells;
  ErrorSource errors = ErrorSource::mode_count;
  Index replicas = 0;
  Index frames = 0;                 ///< Of each replica.
  std::vector<double> mean_counts;  ///< By species.
  std::vector<RadialSums> blocks;   ///< As SnapshotBlocks cuts them.
};

}  // namespace popfield::measure
