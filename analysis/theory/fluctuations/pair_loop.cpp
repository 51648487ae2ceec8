#include "analysis/theory/fluctuations/pair_loop.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace popfield::theory {
namespace {

constexpr double most_pair_modes = 70'000;

Network on_site_part(Network network) {
  std::erase_if(network.reactions, [](const Channel& channel) { return channel.pair.has_value(); });
  return network;
}

/// p_a (p_b - delta_ab).
Matrix pairs_among(const std::vector<int>& products) {
  Matrix pairs(products.size(), products.size());
  for (std::size_t a = 0; a < products.size(); ++a) {
    for (std::size_t b = 0; b < products.size(); ++b) pairs(a, b) = ordered_pairs(products, a, b);
  }
  return pairs;
}

Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.columns, matrix.rows);
  for (std::size_t a = 0; a < matrix.rows; ++a) {
    for (std::size_t b = 0; b < matrix.columns; ++b) result(b, a) = matrix(a, b);
  }
  return result;
}

bool agree_to_six_digits(const PairLoop::Result& one, const PairLoop::Result& other) {
  for (std::size_t a = 0; a < one.density.size(); ++a) {
    if (!(std::abs(one.density[a] - other.density[a]) <= 1e-6 * std::abs(one.density[a]))) return false;
  }
  if (!one.pole || !other.pole) return true;
  if (!(std::abs(*one.pole - *other.pole) <= 1e-6 * std::abs(*one.pole))) return false;
  return !one.wave || !other.wave ||
         std::abs(*one.wave - *one.pole - *other.wave + *other.pole) <= 1e-5 * std::abs(*one.wave - *one.pole);
}

}  // namespace

PairLoop::PairLoop(const Network& network, const Vector& density, const Lattice& lattice)
    : density_(density), hop_(network.hop), lattice_(without_walls(lattice)), on_site_(on_site_part(network), density) {
  const std::size_t n = density.size();
  for (const Channel& channel : network.reactions) {
    if (!channel.pair) continue;
    const Pair& pair = *channel.pair;
    PairTerm term{channel.rate,
                  static_cast<std::size_t>(pair.actor),
                  pair.partner,
                  {pair.actor_products.begin(), pair.actor_products.end()},
                  {pair.partner_products.begin(), pair.partner_products.end()},
                  pairs_among(pair.actor_products),
                  pairs_among(pair.partner_products),
                  Matrix(n, n),
                  make_kernel(pair.range, lattice_)};
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) term.across(a, b) = term.at_actor[a] * term.at_partner[b];
    }
    --term.at_actor[term.actor];
    if (term.partner) {
      --term.at_partner[*term.partner];
      --term.across(term.actor, *term.partner);
    }
    pairs_.push_back(std::move(term));
  }
}

PairLoop::Leg PairLoop::leg(const Vector& k) const {
  Leg result;
  std::vector<Vector> grid(lattice_.shape.size(), {0});
  for (std::size_t axis = 0; axis < k.size(); ++axis) {
    result.eps += axis_eps(k[axis]);
    grid[axis] = {k[axis]};
  }
  for (const PairTerm& pair : pairs_) result.transforms.push_back(transform_on_grid(pair.kernel, grid)[0]);
  return result;
}

Matrix PairLoop::jacobian(const Leg& k) const {
  Matrix result = on_site_.jacobian;
  for (std::size_t i = 0; i < density_.size(); ++i) {
    result(i, i) -= k.eps * hop_[i];
    for (std::size_t index = 0; index < pairs_.size(); ++index) {
      const PairTerm& pair = pairs_[index];
      const double v = k.transforms[index];
      result(i, pair.actor) +=
          pair.rate * (pair.partner ? density_[*pair.partner] : 1) * (pair.at_actor[i] + pair.at_partner[i] * v);
      if (pair.partner)
        result(i, *pair.partner) += pair.rate * density_[pair.actor] * (pair.at_actor[i] * v + pair.at_partner[i]);
    }
  }
  return result;
}

std::optional<Matrix> PairLoop::covariance(const Vector& k) const {
  const Leg wave = leg(k);
  return covariance(wave, schur_form(jacobian(wave)));
}

std::optional<Matrix> PairLoop::covariance(const Leg& k, const SchurForm& propagator) const {
  for (std::size_t i = 0; i < density_.size(); ++i) {
    if (!(propagator.triangular(i, i).real() < 0)) return std::nullopt;
  }
  Matrix noise = on_site_.noise;
  for (std::size_t index = 0; index < pairs_.size(); ++index) {
    const PairTerm& pair = pairs_[index];
    const double flux = pair.rate * density_[pair.actor] * (pair.partner ? density_[*pair.partner] : 1);
    noise.add(flux, pair.actor_pairs)
        .add(flux, pair.partner_pairs)
        .add(flux * k.transforms[index], pair.across)
        .add(flux * k.transforms[index], transposed(pair.across));
  }
  return real_parts(solve_sylvester(0, propagator, propagator, ComplexMatrix(noise)));
}

/// H_ibc as [i](b, c), where b has the first wave vector and c the second.
std::vector<Matrix> PairLoop::hessian(const Leg& first, const Leg& second) const {
  std::vector<Matrix> result = on_site_.hessian;
  for (std::size_t index = 0; index < pairs_.size(); ++index) {
    const PairTerm& pair = pairs_[index];
    for (std::size_t i = 0; i < result.size() && pair.partner; ++i) {
      result[i](pair.actor, *pair.partner) +=
          pair.rate * (pair.at_actor[i] * second.transforms[index] + pair.at_partner[i] * first.transforms[index]);
      result[i](*pair.partner, pair.actor) +=
          pair.rate * (pair.at_actor[i] * first.transforms[index] + pair.at_partner[i] * second.transforms[index]);
    }
  }
  return result;
}

/// One term of <l H Y r>/2, with `rest` = q - k. The source's term in X(q - k) gives the same sum as that in X(k).
Complex PairLoop::bubble(const Probe& q, const Leg& k, const SchurForm& propagator, const Matrix& covariance,
                         const Leg& rest) const {
  const std::size_t n = density_.size();
  const ComplexVector& right = q.mode.right;
  const std::vector<Matrix> incoming = hessian(k, q.leg);
  const std::vector<Matrix> outgoing = hessian(k, rest);
  ComplexMatrix entering(n, n);
  ComplexMatrix leaving(n, n);
  for (std::size_t f = 0; f < n; ++f) {
    leaving.add(q.mode.left[f] / 2.0, outgoing[f]);
    for (std::size_t g = 0; g < n; ++g) {
      for (std::size_t d = 0; d < n; ++d) entering(f, g) += 2 * incoming[f](g, d) * right[d];
    }
  }
  ComplexMatrix source = times_transpose(ComplexMatrix(covariance), entering);
  for (std::size_t d = 0; d < n; ++d) source.add(right[d], on_site_.noise_gradient[d]);
  for (std::size_t index = 0; index < pairs_.size(); ++index) {
    const PairTerm& pair = pairs_[index];
    // The flux's response to the wave, on the acting site and on the partner's.
    const Complex actor = pair.rate * (pair.partner ? density_[*pair.partner] : 1) * right[pair.actor];
    const Complex partner = pair.partner ? pair.rate * density_[pair.actor] * right[*pair.partner] : 0;
    const double vq = q.leg.transforms[index];
    source.add(actor + partner * vq, pair.actor_pairs).add(actor * vq + partner, pair.partner_pairs);
    source.add(actor * rest.transforms[index] + partner * k.transforms[index], pair.across);
    source.add(actor * k.transforms[index] + partner * rest.transforms[index], transposed(pair.across));
  }
  const ComplexMatrix y =
      solve_sylvester(q.mode.value, propagator, &rest == &k ? propagator : schur_form(jacobian(rest)), source);
  return std::inner_product(y.entries.begin(), y.entries.end(), leaving.entries.begin(), Complex());
}

/// The probes are the uniform mode and then the wave, as far as they exist.
std::optional<PairLoop::Result> PairLoop::sum_over_modes(const std::vector<QuadratureRule>& rules, std::size_t axis,
                                                         const std::vector<Probe>& probes) const {
  // The legs k, k - q and k + q at every node, the first axis fastest.
  const auto legs_at = [&](double offset) {
    std::vector<Vector> grid(rules.size());
    std::vector<Leg> legs(1);
    for (std::size_t along = 0; along < rules.size(); ++along) {
      std::vector<Leg> longer;
      for (const QuadratureNode& node : rules[along]) {
        grid[along].push_back(node.at + (along == axis ? offset : 0));
        for (const Leg& earlier : legs) longer.push_back({earlier.eps + axis_eps(grid[along].back()), {}});
      }
      legs = std::move(longer);
    }
    for (const PairTerm& pair : pairs_) {
      const Vector values = transform_on_grid(pair.kernel, grid);
      for (std::size_t node = 0; node < legs.size(); ++node) legs[node].transforms.push_back(values[node]);
    }
    return legs;
  };
  const double q = 2 * std::numbers::pi / static_cast<double>(lattice_.shape[axis]);
  const std::array<std::vector<Leg>, 3> legs{legs_at(0), legs_at(-q), legs_at(q)};

  const std::size_t n = density_.size();
  Matrix mean(n, n);
  Vector drift(n);
  ComplexVector loops(probes.size());
  for (std::size_t node = 0; node < legs[0].size(); ++node) {
    double weight = 1;
    for (std::size_t along = 0, rest = node; along < rules.size(); rest /= rules[along++].size())
      weight *= rules[along][rest % rules[along].size()].weight;
    const Leg& k = legs[0][node];
    const SchurForm propagator = schur_form(jacobian(k));
    const std::optional<Matrix> x = covariance(k, propagator);
    if (!x) return std::nullopt;
    mean.add(weight, *x);
    const std::vector<Matrix> h = hessian(k, k);
    for (std::size_t i = 0; i < n; ++i)
      drift[i] -= weight * std::inner_product(x->entries.begin(), x->entries.end(), h[i].entries.begin(), 0.0) / 2;
    if (!probes.empty()) loops[0] += weight * bubble(probes[0], k, propagator, *x, k);
    for (std::size_t side = 1; side <= 2 && probes.size() > 1; ++side)
      loops[1] += weight / 2 * bubble(probes[1], k, propagator, *x, legs[side][node]);
  }

  const Leg uniform = leg({});
  const Vector shift = solve(schur_form(jacobian(uniform)), drift);
  Result result{density_, {}, {}};
  for (std::size_t a = 0; a < n; ++a) result.density[a] += density_[a] > 0 ? shift[a] / lattice_.volume : 0;
  for (std::size_t index = 0; index < probes.size(); ++index) {
    const Eigenmode& mode = probes[index].mode;
    Matrix tadpole = on_site_.jacobian_correction(Vector(n), mean);
    const std::vector<Matrix> h = hessian(probes[index].leg, uniform);
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t d = 0; d < n; ++d) {
        for (std::size_t b = 0; b < n; ++b) tadpole(a, d) += h[a](d, b) * shift[b];
        loops[index] += mode.left[a] * tadpole(a, d) * mode.right[d];
      }
    }
    (index == 0 ? result.pole : result.wave) = mode.value + loops[index] / lattice_.volume;
  }
  return result;
}

std::optional<PairLoop::Result> PairLoop::correct(std::optional<std::size_t> axis) const {
  std::vector<Vector> waves{{}};
  if (axis) waves.emplace_back(*axis + 1).back() = 2 * std::numbers::pi / static_cast<double>(lattice_.shape[*axis]);
  std::vector<Probe> probes;
  for (const Vector& k : waves) {
    const Matrix matrix = jacobian(leg(k));
    const std::optional<Complex> value = leading_oscillation(eigenvalues(matrix));
    if (!value) break;
    probes.push_back({leg(k), eigenmode(schur_form(matrix), *value)});
  }
  std::optional<Result> coarse;
  for (int level = 0; level < 8; ++level) {
    std::vector<QuadratureRule> rules;
    double nodes = 1;
    for (const Index length : lattice_.shape)
      nodes *= static_cast<double>(rules.emplace_back(wavenumber_rule(length, {1e-2, level})).size());
    if (nodes > most_pair_modes) break;
    std::optional<Result> fine = sum_over_modes(rules, axis.value_or(0), probes);
    const bool every_mode = std::ranges::equal(rules, lattice_.shape, [](const QuadratureRule& rule, Index length) {
      return std::ssize(rule) == length / 2 + 1;
    });
    if (!fine || every_mode || (coarse && agree_to_six_digits(*fine, *coarse))) return fine;
    coarse = std::move(fine);
  }
  return std::nullopt;
}

}  // namespace popfield::theory
