#include "analysis/theory/fluctuations/dispersion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace popfield::theory {
namespace {

/// 1 - cos x, or 1 - cos ix.
double versine(double x, bool imaginary) { return imaginary ? -2 * std::pow(std::sinh(x / 2), 2) : axis_eps(x) / 2; }

/// The current from x to y is D_a phi_a(x) R(y), with R the chance of room.
Matrix hopping_matrix(const Network& network, const Vector& density) {
  Matrix hopping(network.size(), network.size());
  for (std::size_t a = 0; a < network.size(); ++a) {
    hopping(a, a) = network.hop[a] * network.room.chance(density);
    for (std::size_t b = 0; b < network.size(); ++b) {
      hopping(a, b) -= network.hop[a] * density[a] * network.room.slope(density);
    }
  }
  return hopping;
}

/// How the change on each of the two sites responds to the density on the other.
Matrix exchange_matrix(const Channel& channel, const Pair& pair, const Vector& density) {
  Matrix exchange(density.size(), density.size());
  for (std::size_t b = 0; b < density.size(); ++b) {
    const double by_partner = channel.partner_slope(density, b);
    const double by_actor = channel.slope(density, b) - by_partner;
    for (std::size_t a = 0; a < density.size(); ++a) {
      const int at_actor = pair.actor_products[a] - (pair.actor == static_cast<int>(a) ? 1 : 0);
      const int at_partner = channel.change(a) - at_actor;
      exchange(a, b) = (at_actor * by_partner + at_partner * by_actor) / channel.kernel_share;
    }
  }
  return exchange;
}

bool is_multiple_of_identity(const Matrix& matrix) {
  for (std::size_t a = 0; a < matrix.rows; ++a) {
    for (std::size_t b = 0; b < matrix.rows; ++b) {
      if (matrix(a, b) != (a == b ? matrix(0, 0) : 0)) return false;
    }
  }
  return true;
}

/// Follows an eigenvalue of `start` to start + change, through crossings with others.
Complex continued_eigenvalue(const Matrix& start, const Matrix& change, Complex value) {
  Complex velocity = 0;
  double reached = 0;
  while (reached < 1) {
    const double next = std::min({1e-6 + 2 * reached, reached + 1.0 / 64, 1.0});
    const Complex expected = value + velocity * (next - reached);
    const Complex found = std::ranges::min(eigenvalues(Matrix(start).add(next, change)), {},
                                           [&](Complex one) { return std::abs(one - expected); });
    velocity = (found - value) / (next - reached);
    value = found;
    reached = next;
  }
  return value;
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

}  // namespace

Vector transform_on_grid(const std::vector<KernelEntry>& kernel, const std::vector<Vector>& grid) {
  std::vector<std::size_t> extents(grid.size(), 1);
  const auto distance = [](const KernelEntry& entry, std::size_t axis) {
    return static_cast<std::size_t>(std::abs(entry.offset[axis]));
  };
  std::size_t size = 1;
  for (std::size_t axis = 0; axis < grid.size(); ++axis) {
    for (const KernelEntry& entry : kernel) extents[axis] = std::max(extents[axis], distance(entry, axis) + 1);
    size *= extents[axis];
  }
  Vector values(size, 0.0);
  for (const KernelEntry& entry : kernel) {
    std::size_t index = 0;
    for (std::size_t axis = grid.size(); axis-- > 0;) index = index * extents[axis] + distance(entry, axis);
    values[index] += entry.weight;
  }
  // Each pass takes the fastest index from offsets to wavenumbers and makes it the slowest.
  for (std::size_t axis = 0; axis < grid.size(); ++axis) {
    const std::size_t lines = values.size() / extents[axis];
    Vector summed(lines * grid[axis].size(), 0.0);
    for (std::size_t j = 0; j < grid[axis].size(); ++j) {
      for (std::size_t x = 0; x < extents[axis]; ++x) {
        const double phase = std::cos(grid[axis][j] * static_cast<double>(x));
        for (std::size_t line = 0; line < lines; ++line)
          summed[j * lines + line] += phase * values[line * extents[axis] + x];
      }
    }
    values = std::move(summed);
  }
  return values;
}

Dispersion::Dispersion(const Network& network, const Vector& density, const Lattice& lattice)
    : shape_(lattice.shape), uniform_(network.jacobian(density)), hopping_(hopping_matrix(network, density)) {
  for (const Channel& channel : network.reactions) {
    if (!channel.pair) continue;
    exchanges_.push_back(
        {make_kernel(channel.pair->range, without_walls(lattice)), exchange_matrix(channel, *channel.pair, density)});
  }
}

Matrix Dispersion::wave_part(const Vector& k, bool imaginary) const {
  Matrix part(uniform_.rows, uniform_.rows);
  for (const double component : k) part.add(-2 * versine(component, imaginary), hopping_);
  for (const Exchange& exchange : exchanges_) {
    double deficit = 0;
    for (const KernelEntry& entry : exchange.kernel) {
      double one = 0;  // 1 - prod_i cos(k_i x_i).
      for (std::size_t axis = 0; axis < k.size(); ++axis) {
        one += (1 - one) * versine(k[axis] * static_cast<double>(entry.offset[axis]), imaginary);
      }
      deficit += entry.weight * one;
    }
    part.add(-deficit, exchange.matrix);
  }
  return part;
}

Matrix Dispersion::jacobian(const Vector& k) const { return wave_part(k, false).add(1, uniform_); }

Matrix Dispersion::jacobian_at_imaginary(const Vector& kappa) const { return wave_part(kappa, true).add(1, uniform_); }

std::optional<double> Dispersion::diffusivity(Complex uniform, std::size_t axis) const {
  Vector k(shape_.size(), 0.0);
  k.at(axis) = 2 * std::numbers::pi / static_cast<double>(shape_.at(axis));
  const double eps = axis_eps(k[axis]);
  const Matrix change = wave_part(k, false);
  if (change.rows == 0) return std::nullopt;
  if (is_multiple_of_identity(change)) return 0.0 - change(0, 0) / eps;

  const ComplexVector values = eigenvalues(uniform_);
  double scale = 0;
  for (const Complex value : values) scale = std::max(scale, std::abs(value));
  const auto coincides = [&](Complex value) { return std::abs(value - uniform) <= 1e-7 * scale; };
  if (std::ranges::count_if(values, coincides) != 1) return std::nullopt;

  const Complex wave = continued_eigenvalue(uniform_, change, uniform);
  if (std::abs(wave - uniform) > 1e-5 * scale) return (uniform - wave).real() / eps;
  // s(q) - s(0) = l_q (J_q - J) r_0/(l_q r_0) holds exactly, and keeps the digits that the difference would lose.
  const ComplexVector right = eigenmode(schur_form(uniform_), uniform).right;
  const ComplexVector left = eigenmode(schur_form(jacobian(k)), wave).left;
  Complex weighted = 0;
  Complex overlap = 0;
  for (std::size_t a = 0; a < left.size(); ++a) {
    overlap += left[a] * right[a];
    for (std::size_t b = 0; b < left.size(); ++b) weighted += left[a] * change(a, b) * right[b];
  }
  if (!(std::abs(overlap) > 1e-6)) return std::nullopt;
  return 0.0 - (weighted / overlap).real() / eps;
}

double Dispersion::rate_scale() const {
  double scale = largest_magnitude(hopping_.entries);
  for (const Exchange& exchange : exchanges_) scale = std::max(scale, largest_magnitude(exchange.matrix.entries));
  return scale;
}

std::optional<FastestMode> Dispersion::fastest_mode() const {
  constexpr double most_modes = 20'000;
  const auto dimensions = static_cast<double>(extended_axes(shape_).size());
  if (dimensions == 0 || uniform_.rows == 0) return std::nullopt;
  std::vector<Vector> grid;
  std::size_t modes = 1;
  for (const Index length : shape_) {
    grid.push_back(sampled_wavenumbers(length, static_cast<Index>(std::pow(most_modes, 1 / dimensions))));
    modes *= grid.back().size();
  }
  std::vector<Vector> transforms;
  transforms.reserve(exchanges_.size());
  for (const Exchange& exchange : exchanges_) transforms.push_back(transform_on_grid(exchange.kernel, grid));

  std::optional<FastestMode> fastest;
  for (std::size_t mode = 1; mode < modes; ++mode) {
    double eps = 0;
    std::size_t rest = mode;
    for (const Vector& axis : grid) {
      eps += axis_eps(axis[rest % axis.size()]);
      rest /= axis.size();
    }
    Matrix matrix = uniform_;
    matrix.add(-eps, hopping_);
    for (std::size_t i = 0; i < exchanges_.size(); ++i)
      matrix.add(transforms[i][mode] - transforms[i][0], exchanges_[i].matrix);
    const double rate = eigenvalues(matrix).front().real();
    if (!fastest || rate > fastest->growth_rate) fastest = {eps, rate};
  }
  return fastest;
}

}  // namespace popfield::theory
