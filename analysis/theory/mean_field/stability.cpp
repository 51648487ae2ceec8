#include "analysis/theory/mean_field/stability.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/theory/network/network.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// Rounding splits a double real eigenvalue by about 1e-8 of its size.
bool oscillates(Complex value) { return std::abs(value.imag()) > 1e-7 * std::abs(value); }

PointKind kind_of(const ComplexVector& values) {
  if (values.empty()) return PointKind::node;
  if (values.front().real() > 0 && values.back().real() < 0) return PointKind::saddle;
  if (std::ranges::find(values, Complex()) != values.end()) return PointKind::degenerate;
  if (!leading_oscillation(values)) return PointKind::node;
  return values.front().real() == 0 ? PointKind::centre : PointKind::focus;
}

}  // namespace

const char* kind_name(PointKind kind) {
  constexpr std::array names{"node", "focus", "centre", "saddle", "degenerate"};
  return names.at(static_cast<std::size_t>(kind));
}

const char* stability_name(Stability stability) {
  constexpr std::array names{"stable", "neutral", "unstable"};
  return names[static_cast<std::size_t>(stability)];
}

std::optional<Complex> leading_oscillation(const ComplexVector& sorted_eigenvalues) {
  for (const Complex value : sorted_eigenvalues) {
    if (value.imag() > 0 && oscillates(value)) return value;
  }
  return std::nullopt;
}

double neutral_tolerance(const Network& network) { return network.has_formulas() ? 1e-9 : 1e-11; }

Linearisation linearise(const Network& network, const Vector& density) {
  POPFIELD_EXPECTS(density.size() == network.size());
  Linearisation result{eigenvalues(network.jacobian(density)), network.turnover(density)};
  ComplexVector& values = result.eigenvalues;
  for (std::size_t law = network.conservation_laws().size(); law > 0; --law) {
    values.erase(std::ranges::min_element(values, {}, [](Complex value) { return std::abs(value); }));
  }
  for (const Complex value : values) result.rate_scale = std::max(result.rate_scale, std::abs(value));
  const double rounding = neutral_tolerance(network) * result.rate_scale;
  for (Complex& value : values) {
    if (!oscillates(value) || std::abs(value.imag()) <= rounding) value.imag(0);
    if (std::abs(value.real()) <= rounding) value.real(0);
  }
  if (!values.empty() && !(values.front().real() < 0)) {
    result.stability = values.front().real() == 0 ? Stability::neutral : Stability::unstable;
  }
  result.kind = kind_of(values);
  return result;
}

}  // namespace popfield::theory
