#include "analysis/theory/mean_field/dispersion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "analysis/theory/network/kernel_transform.hpp"
#include "analysis/theory/numerics/continuation.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// 1 - cos x, or 1 - cos ix.
double versine(double x, bool imaginary) {
  if (imaginary) return -2 * std::pow(std::sinh(x / 2), 2);
  return axis_eps(x) / 2;
}

/// The current from x to y is D_a phi_a(x) R(y), with R the chance of room.
Matrix hopping_matrix(const Network& network, const Vector& density) {
  Matrix hopping = zero_matrix(network.size(), network.size());
  for (std::size_t a = 0; a < network.size(); ++a) {
    hopping(a, a) = network.hop[a] * network.room.chance(density);
    for (std::size_t b = 0; b < network.size(); ++b) {
      hopping(a, b) -= network.hop[a] * density[a] * network.room.slope(density);
    }
  }
  return hopping;
}

/// How the change on each of the two sites responds to the density on the other.
Matrix exchange_matrix(const Channel& channel, const Vector& density) {
  Matrix exchange = zero_matrix(density.size(), density.size());
  for (std::size_t b = 0; b < density.size(); ++b) {
    const double by_partner = channel.partner_slope(density, b);
    const double by_actor = channel.slope(density, b) - by_partner;
    for (std::size_t a = 0; a < density.size(); ++a) {
      const int at_actor = channel.change_at_actor(a);
      const int at_partner = channel.change(a) - at_actor;
      exchange(a, b) = (at_actor * by_partner + at_partner * by_actor) / channel.kernel_share;
    }
  }
  return exchange;
}

/// But for rounding.
bool is_multiple_of_identity(const Matrix& matrix) {
  for (Eigen::Index a = 0; a < matrix.rows(); ++a) {
    for (Eigen::Index b = 0; b < matrix.rows(); ++b) {
      if (std::abs(matrix(a, b) - (a == b ? matrix(0, 0) : 0)) > 1e-13 * std::abs(matrix(0, 0))) return false;
    }
  }
  return true;
}

/// At most `most` of an axis's wavenumbers in [0, pi].
Vector sampled_wavenumbers(Index length, Index most) {
  const Index last = length / 2;
  const Index count = std::min(last + 1, most);
  Vector wavenumbers{0};
  for (Index i = 1; i < count; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(count - 1);
    const double harmonic = static_cast<double>(i) + std::floor(static_cast<double>(last + 1 - count) * share * share);
    wavenumbers.push_back(2 * std::numbers::pi * harmonic / static_cast<double>(length));
  }
  return wavenumbers;
}

/// s(q) - s(0) = l_q (J_q - J) r_0/(l_q r_0) holds exactly, and keeps the digits that the difference would lose.
/// Empty if the two modes do not overlap.
std::optional<Complex> eigenvalue_shift(const Eigenmode& uniform, const Eigenmode& wave, const Matrix& change) {
  const Complex overlap = std::inner_product(wave.left.begin(), wave.left.end(), uniform.right.begin(), Complex());
  if (!(std::abs(overlap) > 1e-6)) return std::nullopt;
  return sandwich(wave.left, change, uniform.right) / overlap;
}

/// Never -0.
double diffusivity_from(Complex shift, double q) { return 0.0 - shift.real() / axis_eps(q); }

}  // namespace

Matrix with_totals_damped(const Network& network, Matrix jacobian, const Linearisation& uniform) {
  const double damping = uniform.rate_scale > 0 ? uniform.rate_scale : 1;
  for (const Vector& law : network.conservation_laws()) {
    for (std::size_t a = 0; a < law.size(); ++a) {
      for (std::size_t b = 0; b < law.size(); ++b) jacobian(a, b) -= damping * law[a] * law[b];
    }
  }
  return jacobian;
}

Dispersion::Dispersion(const Network& network, const Vector& density, const Lattice& lattice)
    : shape_(lattice.shape),
      uniform_(network.jacobian(density)),
      hopping_(hopping_matrix(network, density)),
      site_laws_(network.site_conservation_laws()),
      uniform_mode_(linearise(network, density)),
      has_conserved_totals_(!network.conservation_laws().empty()),
      is_on_site_mass_action_(network.is_on_site_mass_action()) {
  for (const Channel& channel : network.reactions) {
    if (!channel.pair) continue;
    exchanges_.push_back({make_kernel(channel.pair->range, without_walls(lattice)), exchange_matrix(channel, density)});
  }
  if (!has_kernels() && network.size() > 0 && is_multiple_of_identity(hopping_)) common_hop_ = hopping_(0, 0);
}

double Dispersion::rate_scale() const {
  double scale = largest_magnitude(entries(hopping_));
  for (const Exchange& exchange : exchanges_) scale = std::max(scale, largest_magnitude(entries(exchange.matrix)));
  return scale;
}

Wave Dispersion::wave(const Vector& k) const {
  POPFIELD_EXPECTS(k.size() <= shape_.size());
  std::vector<Vector> grid(shape_.size(), {0});
  for (std::size_t axis = 0; axis < k.size(); ++axis) grid[axis] = {k[axis]};
  return waves_on_grid(grid).front();
}

std::vector<Wave> Dispersion::waves_on_grid(const std::vector<Vector>& grid) const {
  POPFIELD_EXPECTS(grid.size() == shape_.size());
  std::vector<Wave> waves(1);
  for (const Vector& wavenumbers : grid) {
    std::vector<Wave> longer;
    for (const double k : wavenumbers) {
      const double eps = axis_eps(k);
      for (const Wave& earlier : waves) longer.push_back({earlier.eps + eps});
    }
    waves = std::move(longer);
  }
  for (const Exchange& exchange : exchanges_) {
    const Vector values = transform_on_grid(exchange.kernel, grid);
    for (std::size_t i = 0; i < waves.size(); ++i) waves[i].transforms.push_back(values[i]);
  }
  return waves;
}

Matrix Dispersion::wave_part(const Vector& k, bool imaginary) const {
  Matrix part = zero_matrix(uniform_.rows(), uniform_.rows());
  for (const double component : k) part += -2 * versine(component, imaginary) * hopping_;
  for (const Exchange& exchange : exchanges_) {
    double deficit = 0;
    for (const KernelEntry& entry : exchange.kernel) {
      double one = 0;  // 1 - prod_i cos(k_i x_i).
      for (std::size_t axis = 0; axis < k.size(); ++axis) {
        one += (1 - one) * versine(k[axis] * static_cast<double>(entry.offset[axis]), imaginary);
      }
      deficit += entry.weight * one;
    }
    part += -deficit * exchange.matrix;
  }
  return part;
}

// Each law ties the last of its species to those before it, which no other law ties.
Matrix Dispersion::moving_part(const Matrix& matrix) const {
  const auto n = static_cast<std::size_t>(matrix.rows());
  if (site_laws_.empty() || site_laws_.size() == n) return matrix;
  std::vector<std::size_t> untied(n);
  std::iota(untied.begin(), untied.end(), 0);
  Matrix folded = matrix;
  for (const Vector& law : site_laws_) {
    std::size_t tied = n - 1;
    while (law[tied] == 0) --tied;
    std::erase(untied, tied);
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < tied; ++b) folded(a, b) -= matrix(a, tied) * law[b];
    }
  }
  return submatrix(folded, untied);
}

Matrix Dispersion::jacobian(const Vector& k) const { return uniform_ + wave_part(k, false); }

Matrix Dispersion::jacobian_at_imaginary(const Vector& kappa) const { return uniform_ + wave_part(kappa, true); }

Matrix Dispersion::jacobian_of(const Wave& wave) const {
  POPFIELD_EXPECTS(wave.transforms.size() == exchanges_.size());
  Matrix matrix = uniform_;
  if (wave.eps == 0) return matrix;
  matrix += -wave.eps * hopping_;
  for (std::size_t i = 0; i < exchanges_.size(); ++i) matrix += (wave.transforms[i] - 1) * exchanges_[i].matrix;
  return matrix;
}

std::optional<Eigenmode> Dispersion::oscillation(const Wave& wave) const {
  const Matrix matrix = jacobian_of(wave);
  const ComplexVector values = wave.eps == 0 ? uniform_mode_.eigenvalues : eigenvalues(matrix);
  const auto leading = leading_oscillation(values);
  if (!leading) return std::nullopt;
  const auto coincides = [&](Complex value) { return std::abs(value - *leading) < 1e-7 * leading->imag(); };
  if (std::ranges::count_if(values, coincides) > 1) return std::nullopt;
  Eigenmode mode = eigenmode(matrix, *leading);
  mode.value = *leading;
  return mode;
}

std::optional<double> Dispersion::diffusivity(Complex uniform, std::size_t axis) const {
  POPFIELD_EXPECTS(axis < shape_.size());
  const double q = smallest_wavenumber(shape_[axis]);
  const Matrix change = moving_part(wave_part(wave_along(axis, q), false));
  if (change.size() == 0) return std::nullopt;
  if (is_multiple_of_identity(change)) return diffusivity_from(change(0, 0), q);

  const Matrix at_zero = moving_part(uniform_);
  const ComplexVector values = eigenvalues(at_zero);
  double scale = 0;
  for (const Complex value : values) scale = std::max(scale, std::abs(value));
  const auto coincides = [&](Complex value) { return std::abs(value - uniform) <= 1e-7 * scale; };
  if (std::ranges::count_if(values, coincides) != 1) return std::nullopt;

  const auto on_the_way = [&](double share) {
    Matrix matrix = at_zero;
    matrix += share * change;
    return matrix;
  };
  const Complex pole = continued_eigenvalue(on_the_way, uniform);
  if (std::abs(pole - uniform) > 1e-5 * scale) return diffusivity_from(pole - uniform, q);
  const auto shift = eigenvalue_shift(eigenmode(at_zero, uniform), eigenmode(on_the_way(1), pole), change);
  if (!shift) return std::nullopt;
  return diffusivity_from(*shift, q);
}

std::optional<double> Dispersion::oscillation_diffusivity(std::size_t axis) const {
  POPFIELD_EXPECTS(axis < shape_.size());
  if (common_hop_ && leading_oscillation(uniform_mode_.eigenvalues)) return common_hop_;
  const Vector k = wave_along(axis, smallest_wavenumber(shape_[axis]));
  const auto at_zero = oscillation(wave({}));
  const auto at_k = oscillation(wave(k));
  if (!at_zero || !at_k) return std::nullopt;
  const auto shift = eigenvalue_shift(*at_zero, *at_k, wave_part(k, false));
  if (!shift) return std::nullopt;
  return diffusivity_from(*shift, k[axis]);
}

Resolution Dispersion::resolution(int level) const {
  if (has_kernels()) return {1e-2, level};
  // The summands have poles near eps = -damping/D.
  const ComplexVector& values = uniform_mode_.eigenvalues;
  const double damping = has_conserved_totals_ || values.empty() ? 0 : std::abs(values.front().real());
  const double spreading = 2 * rate_scale();
  return {damping < spreading ? damping / spreading : 1, level};
}

std::vector<Wave> Dispersion::sampled_waves() const {
  if (is_on_site_mass_action_) {
    std::vector<Wave> waves;
    for (const QuadratureNode& node : eps_rule(shape_, resolution(2))) waves.push_back({node.at});
    return waves;
  }
  constexpr double most_modes = 20'000;
  const auto dimensions = static_cast<double>(extended_axes(shape_).size());
  const auto most_along_axis = static_cast<Index>(std::pow(most_modes, 1 / dimensions));
  std::vector<Vector> grid;
  for (const Index length : shape_) grid.push_back(sampled_wavenumbers(length, most_along_axis));
  return waves_on_grid(grid);
}

std::optional<FastestMode> Dispersion::fastest_mode() const {
  if (extended_axes(shape_).empty() || uniform_.size() == 0) return std::nullopt;
  std::optional<FastestMode> fastest;
  for (const Wave& one : sampled_waves()) {
    if (one.eps == 0) continue;
    const double rate = eigenvalues(moving_part(jacobian_of(one))).front().real();
    if (!fastest || rate > fastest->growth_rate) fastest = {one.eps, rate};
  }
  return fastest;
}

}  // namespace popfield::theory
