#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"

namespace popfield::theory {

/// Nodes and weights for the mean over all modes k of the lattice. Without kernels a summand depends on k only through
/// eps(k), and all axes fold into one short rule; with kernels each axis keeps its own.
class ModeRule {
 public:
  /// `axis` is that along which the summand may also depend on k + q. Keeps a reference to `waves`.
  ModeRule(const Dispersion& waves, int level, std::optional<std::size_t> axis);

  /// Whether it has more nodes than a sum can afford.
  bool is_too_long() const;

  /// Whether it is known to hold every mode, so that no finer level can differ.
  bool is_complete() const;

  Vector weights() const;

  /// k + q at each node, with q along the axis.
  std::vector<Wave> nodes(double q = 0) const;

 private:
  const Dispersion& waves_;
  int level_;
  std::optional<std::size_t> axis_;
  /// Their product, the first fastest, is the rule. With kernels: the wavenumbers of each axis. Without: eps across
  /// the axis, and the wavenumber along it.
  std::vector<QuadratureRule> factors_;
};

}  // namespace popfield::theory
