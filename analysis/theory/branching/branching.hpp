#pragma once

#include <optional>
#include <string>

#include "analysis/theory/options.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/transient/transient.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// A number from each of the three theories of a linear model's growth.
struct ByGrowthTheory {
  std::optional<double> mean_field;      ///< With each noise at its mean.
  std::optional<double> fast_switching;  ///< Also with the types at the balance of their conversions.
  std::optional<double> exact;
};

/// Where each growth rate changes sign.
struct CriticalParameter {
  std::string name;
  ByGrowthTheory value;
};

struct Branching {
  std::optional<MomentCurves> exact_mean;  ///< At the `transient_times`.
  std::optional<ByGrowthTheory> growth_rate;
  std::optional<CriticalParameter> critical;  ///< Of `TheoryOptions::critical`.
};

bool is_finite(const ByGrowthTheory& values);
bool is_finite(const CriticalParameter& critical);

/// All is empty unless the model is linear. Throws InputError if `options.critical` names no parameter, or is given for
/// a model that is not linear.
Branching predict_branching(const Model& model, const TheoryOptions& options, Remarks& remarks);

}  // namespace popfield::theory
