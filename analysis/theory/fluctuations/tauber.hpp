#pragma once

#include <optional>

#include "analysis/theory/network/network.hpp"

// U. C. Tauber, "Population oscillations in spatial stochastic Lotka-Volterra models", eqs. (37), (B.3), (B.5), (B.7).
namespace popfield::theory {

/// A -> 0 at mu, B -> 2 B at sigma, A + B -> 2 A at lambda, and db/dt = ... - crowding b^2.
struct LotkaVolterra {
  std::size_t predator = 0;
  std::size_t prey = 0;
  double mu = 0;
  double sigma = 0;
  double lambda = 0;
  double crowding = 0;  ///< sigma/rho. Zero: infinite capacity.
};

/// Whatever the names and the order. Repeated reactions add up, and crowding may be 2 B -> B or 2 B -> 0.
std::optional<LotkaVolterra> as_lotka_volterra(const Network& network);

struct TauberInput {
  int dimensions = 0;
  double mu = 0;
  double sigma = 0;
  double lambda = 0;  ///< For counts: the model's rate over the volume.
  double diffusivity = 0;
  double gamma0 = 0;             ///< Above 0 in one and two dimensions.
  std::optional<double> cutoff;  ///< Needed in four dimensions.
};

struct TauberResult {
  double omega0 = 0;
  double omega = 0;
  double gamma = 0;
  double diffusivity = 0;
  std::optional<double> counterterm;  ///< A_c. Above one dimension it is finite only with a cutoff.
};

TauberResult tauber_result(const TauberInput& input);

/// The radius of the ball that holds as many modes as the Brillouin zone.
double brillouin_radius(int dimensions);

}  // namespace popfield::theory
