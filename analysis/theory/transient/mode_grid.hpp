#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/network/network.hpp"
#include "analysis/theory/transient/trajectory.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {

/// The Fourier modes that share one equation.
struct ModeClass {
  double weight = 1;  ///< Their share of all modes.
  double eps = 0;     ///< 2 sum_i (1 - cos k_i).
  Vector kernel;      ///< V(k) of each pair reaction, in the network's order.
};

/// The first class is k = 0 alone, with the weight 1/sites.
struct ModeGrid {
  std::vector<ModeClass> classes;
  bool exact = false;  ///< Whether it is the lattice's own sum.
  Work work = 0;       ///< That making it took.
};

/// Ever finer stand-ins for the modes of a periodic lattice.
class ModeGrids {
 public:
  ModeGrids(const Network& network, const Lattice& lattice, double last_time);

  /// None if making it would pass the budget.
  std::optional<ModeGrid> at_level(int level, Work budget) const;

 private:
  ModeGrid by_eps(int level) const;
  std::optional<ModeGrid> by_wave_vector(int level, Work budget) const;

  std::vector<Index> shape_;
  double sites_;
  std::vector<std::vector<KernelEntry>> kernels_;
  double diffusion_area_ = 0;  ///< 2 D t of the fastest species.
  bool only_totals_ = false;   ///< No mode but k = 0 acts on the means.
};

/// Whether no reaction has more than one reactant, and all are mass action.
bool is_first_order(const Network& network);

}  // namespace popfield::theory
