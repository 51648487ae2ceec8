#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "analysis/theory/options.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Of two species, first < second.
struct CovarianceCurve {
  std::size_t first = 0;
  std::size_t second = 0;
  Vector values;
};

/// What one theory says of the whole lattice's densities. All curves belong to the first so many of `Transient::time`,
/// and to at least one.
struct MomentCurves {
  std::vector<Vector> mean;      ///< By species.
  std::vector<Vector> variance;  ///< By species; empty for a theory that gives none.
  std::vector<CovarianceCurve> covariance;
};

/// The densities against time.
struct Transient {
  Vector time;                  ///< In the order in which they were asked for.
  bool times_given = false;     ///< By `TheoryOptions::times`.
  bool describes_start = true;  ///< If not, `mean_field` is that of the same particles spread evenly.
  std::optional<MomentCurves> mean_field;
  std::optional<MomentCurves> one_loop;
  std::optional<MomentCurves> closure;
  std::optional<MomentCurves> exact;  ///< Of a linear model; branching/ gives it.
};

bool is_finite(const Transient& transient);

/// Those asked for, or else the record times, or else 51 up to run.time; none without any of them.
Vector transient_times(const Model& model, const TheoryOptions& options);

/// Dodd and Ferguson: mean field, one loop and closure, for a model without delays. Empty if there are no times.
std::optional<Transient> predict_transient(const Model& model, const TheoryOptions& options, Remarks& remarks);

/// Turns the densities at each time into a curve for each species. Empty if there are no times.
std::optional<MomentCurves> mean_curves(const std::vector<Vector>& densities);

}  // namespace popfield::theory
