#pragma once

#include <cstddef>
#include <optional>

#include "analysis/theory/fluctuations/tauber_prediction.hpp"
#include "analysis/theory/fronts/leading_edge.hpp"
#include "analysis/theory/fronts/nonlinear_front.hpp"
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

/// A species that spreads into a uniform state.
struct Front {
  /// That of the rate equations' own front if it was followed, and else that of the leading edge, a lower bound.
  std::optional<double> speed() const;

  std::size_t invader = 0;
  std::size_t axis = 0;
  bool is_seeded = false;  ///< Only then is the front followed.
  Vector density_ahead;
  double growth_rate = 0;  ///< Of a few invaders in the state ahead.
  std::optional<LeadingEdge> edge;
  std::optional<FrontSpeed> followed;
  /// For the predators of a Lotka-Volterra model: 2 sqrt(D growth_rate), with the bare D and with Tauber's D_R.
  std::optional<double> bound;
  std::optional<double> renormalised_bound;
  std::optional<CutOffFront> brunet_derrida;  ///< Only for a front that was followed, and is pulled.
};

bool is_finite(const Front& front);

/// For a model without delays. Mean field gives the density behind the front. Empty if nothing spreads.
std::optional<Front> predict_front(const Model& model, const std::optional<MeanField>& mean_field,
                                   const std::optional<TauberPrediction>& tauber, Remarks& remarks);

}  // namespace popfield::theory
