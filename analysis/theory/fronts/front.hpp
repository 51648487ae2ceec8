#pragma once

#include <cstddef>
#include <optional>

#include "analysis/theory/fluctuations/tauber_prediction.hpp"
#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/numerics/vectors.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Brunet and Derrida's speed, for an edge that is cut off at one particle on a site.
struct CutOffFront {
  double particles_per_site = 0;
  double speed = 0;
};

/// A species that spreads into a uniform state, pulled by its leading edge.
struct Front {
  std::size_t invader = 0;
  std::size_t axis = 0;
  Vector density_ahead;
  double growth_rate = 0;       ///< Of a few invaders in the state ahead.
  double linear_spreading = 0;  ///< The speed at which a small disturbance spreads.
  double steepness = 0;         ///< The leading edge falls as exp(-steepness x).
  /// For the predators of a Lotka-Volterra model: 2 sqrt(D growth_rate), with the bare D and with Tauber's D_R.
  std::optional<double> bound;
  std::optional<double> renormalised_bound;
  std::optional<CutOffFront> brunet_derrida;  ///< Only for a front that starts from a seed.
};

bool is_finite(const Front& front);

/// For a model without delays. Mean field gives the density behind the front. Empty if nothing spreads, with a note if
/// the model has a seed.
std::optional<Front> predict_front(const Model& model, const std::optional<MeanField>& mean_field,
                                   const std::optional<TauberPrediction>& tauber, Remarks& remarks);

}  // namespace popfield::theory
