#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "analysis/theory/options.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/scope.hpp"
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

/// The mean densities over the last period of a drive before run.time, by species.
struct LastPeriod {
  double period = 0;
  double from = 0;
  Vector mean, minimum, maximum;
};

/// The densities against time.
struct Transient {
  Vector time;                  ///< In the order in which they were asked for.
  bool times_given = false;     ///< By `TheoryOptions::times`.
  bool describes_start = true;  ///< If not, `mean_field` is that of the same particles spread evenly.
  bool is_on_lattice = false;   ///< Whether `mean_field` is a mean over sites that differ.
  bool is_driven = false;       ///< By the time or by events.
  Index realisations = 0;       ///< Of disorder that differs by replica, over which `mean_field` is averaged.
  std::optional<double> stop_time;
  std::vector<std::pair<std::string, double>> first_firings;  ///< By the key of each event whose `when` was met.
  std::optional<LastPeriod> last_period;
  std::optional<MomentCurves> mean_field;
  std::optional<MomentCurves> one_loop;
  std::optional<MomentCurves> closure;
  std::optional<MomentCurves> exact;  ///< Of a linear model; branching/ gives it.
};

bool is_finite(const Transient& transient);

/// Those asked for, or else the record times, or else 51 up to run.time; none without any of them.
Vector transient_times(const Model& model, const TheoryOptions& options);

inline constexpr Features transient_loop_features =
    hops_and_walls | Features{Feature::neighbour_reactions, Feature::kernel_reactions};
inline constexpr Features uniform_transient_features =
    transient_loop_features | Features{Feature::capacity, Feature::propensities, Feature::noisy_rates};

/// Whether an uneven start, or a loss through the walls, takes the totals away from the uniform equations. Here and
/// below, the model uses only `uniform_transient_features`.
bool totals_depend_on_layout(const Model& model);

/// Dodd and Ferguson: mean field, one loop and closure of a uniform state. Empty if there are no times.
std::optional<Transient> predict_transient(const Model& model, const TheoryOptions& options, Remarks& remarks);

/// Turns the densities at each time into a curve for each species. Empty if there are no times.
std::optional<MomentCurves> mean_curves(const std::vector<Vector>& densities);

}  // namespace popfield::theory
