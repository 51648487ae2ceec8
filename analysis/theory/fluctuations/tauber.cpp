#include "analysis/theory/fluctuations/tauber.hpp"

#include <algorithm>
#include <array>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <functional>
#include <numbers>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

using std::numbers::pi;

std::optional<LotkaVolterra> with_roles(const Network& network, std::size_t predator, std::size_t prey) {
  LotkaVolterra model{predator, prey};
  for (const Channel& reaction : network.reactions) {
    using Scheme = std::array<int, 4>;
    const Scheme scheme{reaction.reactants[predator], reaction.reactants[prey], reaction.products[predator],
                        reaction.products[prey]};
    if (scheme == Scheme{1, 0, 0, 0}) {
      model.mu += reaction.rate;
    } else if (scheme == Scheme{0, 1, 0, 2}) {
      model.sigma += reaction.rate;
    } else if (scheme == Scheme{1, 1, 2, 0}) {
      model.lambda += reaction.rate;
    } else if (scheme == Scheme{0, 2, 0, 1} || scheme == Scheme{0, 2, 0, 0}) {
      model.crowding -= reaction.change(prey) * reaction.rate;
    } else {
      return std::nullopt;
    }
  }
  return model.mu > 0 && model.sigma > 0 && model.lambda > 0 ? std::optional(model) : std::nullopt;
}

/// The integral of f(D k^2) d^dk/(2 pi)^d. In ln k the poles keep pi/4 from the axis whatever gamma0 is, and the
/// tails fall at least like exp(-|ln k|), so even panels reach rounding.
double momentum_integral(const TauberInput& input, const std::function<double(double)>& integrand) {
  constexpr double tail = 38;
  const double d = input.dimensions;
  const double omega0 = std::sqrt(input.mu * input.sigma);
  const auto log_momentum = [&](double rate) { return std::log(rate / input.diffusivity) / 2; };
  const double last =
      input.cutoff ? std::log(*input.cutoff) : log_momentum(std::max({input.gamma0, input.mu, input.sigma})) + tail;
  const double first = std::min(last, log_momentum(input.gamma0 > 0 ? std::min(input.gamma0, omega0) : omega0)) - tail;
  const auto radial = [&](double u) { return std::exp(d * u) * integrand(input.diffusivity * std::exp(2 * u)); };
  double sum = 0;
  for (int panel = 0; last - panel > first; ++panel) {
    sum += boost::math::quadrature::gauss<double, 20>::integrate(radial, last - panel - 1, last - panel);
  }
  return 2 * sum / (std::pow(4 * pi, d / 2) * std::tgamma(d / 2));
}

}  // namespace

std::optional<LotkaVolterra> as_lotka_volterra(const Network& network) {
  if (network.size() != 2) return std::nullopt;
  const auto model = with_roles(network, 0, 1);
  return model ? model : with_roles(network, 1, 0);
}

TauberResult tauber_result(const TauberInput& input) {
  POPFIELD_EXPECTS(input.dimensions >= 1 && input.dimensions <= 4 && input.diffusivity > 0);
  const double p = input.mu * input.sigma;
  const double m = input.sigma - input.mu;
  const double sum2 = std::pow(input.sigma + input.mu, 2);
  const double c = sum2 - 6 * p;
  // First order in lambda. Each integrand takes y = D k^2, x = gamma0 + y and n = omega0^2 + x^2.
  const auto loop = [&](const auto& integrand) {
    return input.lambda * momentum_integral(input, [&](double y) {
             const double x = input.gamma0 + y;
             return integrand(y, x, p + x * x);
           });
  };
  const auto damping = [&](double, double x, double n) { return -p / (2 * n) + p * (3 * m * x - c) / (4 * n * n); };
  const auto frequency = [&](double, double x, double n) {
    return -(4 * input.mu + 3 * sum2 / x) / (16 * n) + ((sum2 + 6 * p) * x + m * p + 2 * sum2 * p / x) / (16 * n * n) -
           p * (c * x + 3 * m * p) / (4 * n * n * n);
  };
  const auto diffusion = [&](double y, double x, double n) {
    const double angular = -sum2 / (8 * x * x * n) + c / (8 * n * n) + p * (3 * m * x - 2 * c) / (2 * n * n * n) +
                           p * p * (c - 3 * m * x) / (n * n * n * n);
    return -m / (16 * n) + (2 * (sum2 - 3 * p) * x + 2 * m * p + sum2 * p / x) / (16 * n * n) +
           y * angular / input.dimensions;
  };

  TauberResult result;
  result.omega0 = std::sqrt(p);
  result.omega = result.omega0 * (1 + loop(frequency));
  result.gamma = input.gamma0 + loop(damping);
  result.diffusivity = input.diffusivity * (1 + loop(diffusion));
  if (input.dimensions == 1 || input.cutoff) {
    result.counterterm = loop([&](double, double x, double n) { return (x - m) / (2 * n); });
  }
  return result;
}

double brillouin_radius(int dimensions) {
  return 2 * std::sqrt(pi) * std::pow(std::tgamma(dimensions / 2.0 + 1), 1.0 / dimensions);
}

}  // namespace popfield::theory
