#pragma once

#include <vector>

#include "analysis/measure/recording.hpp"

namespace popfield::measure {

/// The modes that share eps(q) = 2 sum_i (1 - cos q_i), and so their dynamics.
struct Shell {
  double eps = 0;
  int components = 0;  ///< Independent real amplitudes: two for a periodic mode, one otherwise.
  /// C(t) may end at a constant: from conserved quantities at q = 0, or from the mean profile between walls.
  bool may_have_offset = false;
};

/// C(t)/C(0), indexed [species][lag].
using ShellCurves = std::vector<std::vector<double>>;

struct FittedSpecies {
  std::size_t index = 0;
  double mean_total = 0;
};

/// Which series fluctuate about a mean of their own in each replica, as on a frozen background.
struct StaticParts {
  bool in_totals = false;
  bool in_modes = false;
};

/// The autocorrelation of each shell and species. The replicas' records are laid end to end and cut into equal
/// blocks, and a product x(s) conj x(s + t) is summed in the block of s: so one jackknife covers time and replicas.
class Autocorrelations {
 public:
  static constexpr std::size_t blocks = 32;
  static constexpr std::size_t most_lags = 4096;

  /// Uses the evenly spaced records from `first` on. q = 0 is left out unless `with_totals`.
  Autocorrelations(const Recording& recording, const std::vector<FittedSpecies>& species, std::size_t first,
                   bool with_totals, StaticParts static_parts);

  /// In rising order of eps.
  const std::vector<Shell>& shells() const { return shells_; }
  std::size_t species() const { return species_; }
  std::size_t lags() const { return lags_; }
  double interval() const { return interval_; }
  /// The time analysed, summed over replicas.
  double duration() const { return duration_; }

  /// At the given lags, without the blocks in [skip_begin, skip_end). A curve that never fluctuates is 0.
  ShellCurves curves(std::size_t shell, const std::vector<std::size_t>& lags, std::size_t skip_begin = 0,
                     std::size_t skip_end = 0) const;

 private:
  class Accumulator;

  /// Indexed [block][lag]. Row `blocks` is the sum of the others.
  using BlockSums = std::vector<std::vector<double>>;

  std::vector<Shell> shells_;
  std::size_t species_;
  std::size_t lags_;
  double interval_;
  double duration_;
  std::vector<BlockSums> products_;  ///< By shell * species + species.
  BlockSums pairs_;                  ///< How many products each sum holds.
};

}  // namespace popfield::measure
