#pragma once

#include <optional>

#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::theory {

struct Network;

enum class Stability { stable, neutral, unstable };
enum class PointKind { node, focus, centre, saddle, degenerate };

/// As the JSON spells them.
const char* stability_name(Stability stability);
const char* kind_name(PointKind kind);

/// How uniform disturbances of a fixed point evolve.
struct Linearisation {
  ComplexVector eigenvalues;  ///< By falling real part, without the zero of each conservation law.
  double rate_scale = 0;      ///< A real part below `neutral_tolerance` of this is rounding, and is stored as 0.
  Stability stability = Stability::stable;
  PointKind kind = PointKind::node;
};

Linearisation linearise(const Network& network, const Vector& density);

/// The mode k != 0 of the lattice that grows fastest or decays most slowly.
struct FastestMode {
  double eps = 0;
  double growth_rate = 0;
};

/// The least damped eigenvalue with Im > 0.
std::optional<Complex> leading_oscillation(const ComplexVector& sorted_eigenvalues);

/// Real parts below this share of the gross rates count as zero. A formula may lose digits to cancellation.
double neutral_tolerance(const Network& network);

}  // namespace popfield::theory
