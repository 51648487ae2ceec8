#pragma once

#include <optional>

#include "analysis/theory/delays/spectrum.hpp"
#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/options.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/transient/transient.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Brett and Galla's theory of a model with delays. A note says why any part is missing.
struct DelayTheory {
  std::optional<Transient> transient;
  std::optional<MeanField> mean_field;
  std::optional<Spectrum> spectrum;
};

DelayTheory predict_with_delays(const Model& model, const TheoryOptions& options, Remarks& remarks);

/// The same theory for a model without delays: the ordinary linear-noise spectrum about its mean field.
std::optional<Spectrum> predict_spectrum(const Model& model, const TheoryOptions& options,
                                         const std::optional<MeanField>& mean_field, Remarks& remarks);

}  // namespace popfield::theory
