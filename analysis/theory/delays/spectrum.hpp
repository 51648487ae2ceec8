#pragma once

#include <cstddef>
#include <vector>

#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::theory {

struct StableState;

struct PowerCurve {
  std::size_t species = 0;
  Vector values;
};

/// S_ab of two species, first < second.
struct CrossCurve {
  std::size_t first = 0;
  std::size_t second = 0;
  ComplexVector values;
};

/// The linear-noise spectrum of the totals, S_ab = integral dt exp(i omega t) <xi_a(t) xi_b(0)>. Species are numbered
/// as in the model, and only those that are present have curves.
struct Spectrum {
  Vector omega;
  std::vector<PowerCurve> power;
  std::vector<CrossCurve> cross;  ///< Left out with more than 8 species.
};

bool is_finite(const Spectrum& spectrum);

Spectrum spectrum_at(const StableState& state, const Vector& omega);

/// Even steps to well past the pole, and more across a narrow peak.
Vector default_frequencies(const MeanField& mean_field);

}  // namespace popfield::theory
