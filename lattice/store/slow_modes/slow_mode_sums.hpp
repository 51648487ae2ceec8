#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "lattice/model/base/box.hpp"

// The time correlations of all slow modes, as a run sums them up. docs/run-file.md has their layout in the file.
//
// A mode is a real standing wave, normalised to 1 over the lattice: along a periodic axis cos(q x) + sin(q x), for q of
// either sign, and along a reflecting one cos(q (x + 1/2)). n_a is its amplitude in the counts of species a, and F_a
// that in their drift, the master equation's mean rate of change on each site, hops included. The uniform mode is left
// out, so every amplitude has the mean 0.
namespace popfield::inline store {

/// What is correlated. It follows from the model alone, and does not change when a run is extended.
struct SlowModePlan {
  std::vector<std::size_t> species;  ///< Of the model; a and b below count these.
  Index record_stride = 1;           ///< Every so many records, from the first, are a sample.
  double interval = 0;               ///< The time between samples.
  Index lags = 0;                    ///< They run from 0 to lags - 1 samples.
  Index origin_stride = 1;           ///< Every so many samples, from the first, are an origin.
  std::vector<double> edges;         ///< Rising. Shell s holds the modes with edges[s - 1] < eps <= edges[s].
  bool has_drift = false;            ///< If not, those sums stay 0.
  Index blocks = 0;                  ///< Of time.
  Index classes = 1;                 ///< Replica r adds to class r % classes.
  /// Mean field's -gamma + i omega. It only sizes the plan, and names the pole that is meant.
  std::complex<double> expected_pole;

  bool operator==(const SlowModePlan&) const = default;
};

struct SlowModeShell {
  Index modes = 0;
  double eps = 0;  ///< The mean over its modes.
  double eps_variance = 0;
};

/// For each sample t > 0 and each origin o with 0 <= t - 1 - o < lags, these are summed over a shell's modes, into the
/// block of t and the lag t - 1 - o. The random step from t - 1 to t thus enters one block alone.
enum class Product {
  now,     ///< n_a(t - 1) n_b(o)
  next,    ///< n_a(t) n_b(o)
  drift,   ///< F_a(t - 1) n_b(o)
  spread,  ///< (eps - the shell's eps) n_a(t - 1) n_b(o)
};
inline constexpr std::size_t product_kinds = 4;

/// One block of time of one class of replicas, or several added up.
struct LagSums {
  std::vector<double> products;  ///< [shell][lag][Product][a][b]
  std::vector<double> terms;     ///< [lag]: how many pairs (t, o) were summed.
};

struct SlowModeSums {
  SlowModePlan plan;
  std::vector<SlowModeShell> shells;  ///< One for each edge, and none is empty.
  /// Sample t lies in block t / block_samples. It is the least power of two with which the blocks hold the whole run.
  Index block_samples = 1;
  std::vector<LagSums> cells;  ///< [class][block]

  std::size_t products_in_cell() const { return index(shells.size(), 0, Product::now, 0, 0); }

  std::size_t index(std::size_t shell, std::size_t lag, Product kind, std::size_t a, std::size_t b) const {
    const std::size_t species = plan.species.size();
    const std::size_t matrix = (shell * plan.lags + lag) * product_kinds + static_cast<std::size_t>(kind);
    return (matrix * species + a) * species + b;
  }
};

}  // namespace popfield::inline store
