#include "analysis/theory/fluctuations/vertices.hpp"

#include <numeric>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// p_a (p_b - delta_ab).
Matrix pairs_among(const std::vector<int>& counts) {
  Matrix pairs = zero_matrix(counts.size(), counts.size());
  for (std::size_t a = 0; a < counts.size(); ++a) {
    for (std::size_t b = 0; b < counts.size(); ++b) pairs(a, b) = ordered_pairs(counts, a, b);
  }
  return pairs;
}

}  // namespace

Vertices::Vertices(const Network& network, const Vector& density)
    : density_(density),
      hessian_(network.size(), zero_matrix(network.size(), network.size())),
      noise_(zero_matrix(network.size(), network.size())),
      noise_gradient_(hessian_) {
  POPFIELD_EXPECTS(network.is_mass_action() && density.size() == network.size());
  for (const Channel& channel : network.reactions) {
    if (channel.pair) {
      add_pair(channel.rate, *channel.pair);
    } else {
      add_on_site(channel);
    }
  }
}

void Vertices::add_on_site(const Channel& channel) {
  std::vector<std::size_t> species(density_.size());
  std::iota(species.begin(), species.end(), 0);
  const auto reactants = entries_in(Support(channel.reactants.begin(), channel.reactants.end()), species);
  Matrix pair_change = pairs_among(channel.products);
  pair_change += -1.0 * pairs_among(channel.reactants);
  noise_ += mass_action_flux(channel, density_) * pair_change;
  for (const std::size_t b : reactants) {
    noise_gradient_[b] += mass_action_flux(channel, density_, {b}) * pair_change;
    for (const std::size_t c : reactants) {
      for (const std::size_t a : species) {
        hessian_[a](b, c) += channel.change(a) * mass_action_flux(channel, density_, {b, c});
        for (const std::size_t d : reactants) {
          const double value = channel.change(a) * mass_action_flux(channel, density_, {b, c, d});
          if (value != 0) third_.push_back({a, b, c, d, value});
        }
      }
    }
  }
}

void Vertices::add_pair(double rate, const Pair& pair) {
  const std::size_t n = density_.size();
  PairTerm term{.rate = rate,
                .actor = static_cast<std::size_t>(pair.actor),
                .partner = pair.partner,
                .at_actor = {pair.actor_products.begin(), pair.actor_products.end()},
                .at_partner = {pair.partner_products.begin(), pair.partner_products.end()},
                .actor_pairs = pairs_among(pair.actor_products),
                .partner_pairs = pairs_among(pair.partner_products),
                .across = zero_matrix(n, n)};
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

Matrix Vertices::noise(const Wave& k) const {
  POPFIELD_EXPECTS(k.transforms.size() == pairs_.size());
  Matrix result = noise_;
  for (std::size_t r = 0; r < pairs_.size(); ++r) {
    const PairTerm& pair = pairs_[r];
    const double flux = pair.rate * density_[pair.actor] * partner_density(pair);
    for (std::size_t a = 0; a < density_.size(); ++a) {
      for (std::size_t b = 0; b < density_.size(); ++b) {
        const double across = k.transforms[r] * (pair.across(a, b) + pair.across(b, a));
        result(a, b) += flux * (pair.actor_pairs(a, b) + pair.partner_pairs(a, b) + across);
      }
    }
  }
  return result;
}

Vector Vertices::drift_correction(const Wave& k, const Matrix& covariance) const {
  const std::span<const double> x = entries(covariance);
  Vector correction;
  for (const Matrix& h : hessian_) correction.push_back(std::inner_product(x.begin(), x.end(), h.data(), 0.0) / 2);
  for (std::size_t r = 0; r < pairs_.size(); ++r) {
    const PairTerm& pair = pairs_[r];
    if (!pair.partner) continue;
    for (std::size_t a = 0; a < correction.size(); ++a) {
      correction[a] += pair.hessian(a, k.transforms[r], k.transforms[r]) * covariance(pair.actor, *pair.partner);
    }
  }
  return correction;
}

Matrix Vertices::jacobian_correction(const Wave& q, const Vector& shift, const Matrix& covariance) const {
  const std::size_t n = density_.size();
  Matrix correction = zero_matrix(n, n);
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t d = 0; d < n; ++d) {
      for (std::size_t b = 0; b < n; ++b) correction(a, d) += hessian_[a](d, b) * shift[b];
    }
    for (std::size_t r = 0; r < pairs_.size(); ++r) {
      const PairTerm& pair = pairs_[r];
      if (!pair.partner) continue;
      correction(a, pair.actor) += pair.hessian(a, q.transforms[r], 1) * shift[*pair.partner];
      correction(a, *pair.partner) += pair.hessian(a, 1, q.transforms[r]) * shift[pair.actor];
    }
  }
  for (const ThirdDerivative& t : third_) correction(t.a, t.b) += t.value * covariance(t.c, t.d) / 2;
  return correction;
}

BubbleVertices Vertices::on_site_bubble(const Eigenmode& outer) const {
  const std::size_t n = density_.size();
  const ComplexMatrix zero = zero_complex_matrix(n, n);
  BubbleVertices bubble{zero, zero, zero};
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      for (std::size_t c = 0; c < n; ++c) {
        bubble.entering(a, b) += hessian_[a](b, c) * outer.right[c];
        bubble.noise(b, c) += noise_gradient_[a](b, c) * outer.right[a];
        bubble.leaving(b, c) += outer.left[a] * hessian_[a](b, c) / 2.0;
      }
    }
  }
  return bubble;
}

void Vertices::add_pair_bubble(const Eigenmode& outer, const Wave& q, const Wave& k, const Wave& rest,
                               BubbleVertices& bubble) const {
  const std::size_t n = density_.size();
  for (std::size_t r = 0; r < pairs_.size(); ++r) {
    const PairTerm& pair = pairs_[r];
    const double v_q = q.transforms[r];
    const double v_k = k.transforms[r];
    const double v_rest = rest.transforms[r];
    // The flux's response to the outer wave, on the acting site and on the partner's.
    const Complex by_actor = pair.rate * partner_density(pair) * outer.right[pair.actor];
    const Complex by_partner = pair.partner ? pair.rate * density_[pair.actor] * outer.right[*pair.partner] : 0;
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) {
        bubble.noise(a, b) += (by_actor + by_partner * v_q) * pair.actor_pairs(a, b) +
                              (by_actor * v_q + by_partner) * pair.partner_pairs(a, b) +
                              (by_actor * v_rest + by_partner * v_k) * pair.across(a, b) +
                              (by_actor * v_k + by_partner * v_rest) * pair.across(b, a);
      }
    }
    if (!pair.partner) continue;
    const std::size_t partner = *pair.partner;
    for (std::size_t a = 0; a < n; ++a) {
      bubble.entering(a, pair.actor) += pair.hessian(a, v_k, v_q) * outer.right[partner];
      bubble.entering(a, partner) += pair.hessian(a, v_q, v_k) * outer.right[pair.actor];
      bubble.leaving(pair.actor, partner) += outer.left[a] * pair.hessian(a, v_k, v_rest) / 2.0;
      bubble.leaving(partner, pair.actor) += outer.left[a] * pair.hessian(a, v_rest, v_k) / 2.0;
    }
  }
}

}  // namespace popfield::theory
