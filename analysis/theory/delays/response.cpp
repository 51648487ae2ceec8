#include "analysis/theory/delays/response.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "analysis/theory/delays/distribution.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// The transforms of one waiting species, as functions of s.
class WaitingKernels {
 public:
  WaitingKernels(const Delay& delay, double hazard)
      : delay_(delay),
        f_(hazard),
        scale_(delay.mean / (delay.distribution == Delay::Distribution::gamma ? std::min(delay.shape, 1.0) : 1.0)),
        chi_(completed(0).real()),
        stay_(waiting(0).real()) {}

  Complex completed(Complex s) const { return delay_transform(delay_, f_ + s); }
  Complex waiting(Complex s) const {
    return regular(s, [&](Complex p) { return (1.0 - completed(p)) / (f_ + p); });
  }
  Complex cancelled(Complex s) const {
    return regular(s, [&](Complex p) { return time_left(p); });
  }
  Complex shortened(Complex s) const {
    return regular(s, [&](Complex p) { return (1.0 - time_left(p)) / (f_ + p); });
  }

  /// The spectrum of y per waiting particle: the variance of exp(-(f + s) time left) among births and interruptions.
  double mark_noise(Complex s) const {
    const Complex born = completed(f_);
    const Complex taken = cancelled(f_);
    return regular(
               s,
               [&](Complex p) {
                 return ((born - completed(p) * completed(-p)) / stay_ + f_ * (taken - time_left(p) * time_left(-p))) /
                        (f_ * f_ - p * p);
               })
        .real();
  }

 private:
  Complex time_left(Complex s) const { return (chi_ - completed(s)) / (s * stay_); }

  /// The quotients are 0/0 at s = 0 and +-f. Near there, an analytic function is its mean round a circle.
  template <typename Function>
  Complex regular(Complex s, const Function& function) const {
    if (std::min({std::abs(s), std::abs(s + f_), std::abs(s - f_)}) * scale_ > 0.01) return function(s);
    constexpr int points = 8;
    Complex sum = 0;
    for (int k = 0; k < points; ++k)
      sum += function(s + std::polar(0.05 / scale_, std::numbers::pi * (2 * k + 1) / points));
    return sum / double{points};
  }

  Delay delay_;
  double f_;
  double scale_;
  double chi_;
  double stay_;  ///< The mean time for which a particle waits.
};

/// In reduced echelon form, each law has a species that no other law holds.
std::size_t own_species(const Vector& law, const std::vector<Vector>& laws) {
  for (std::size_t a = 0; a < law.size(); ++a) {
    const auto holds = [&](const Vector& one) { return std::abs(one[a]) > 1e-9; };
    if (holds(law) && std::ranges::count_if(laws, holds) == 1) return a;
  }
  fail_precondition("the laws are in reduced echelon form", __FILE__, __LINE__);
}

}  // namespace

LinearResponse::LinearResponse(DelayNetwork network, Vector density)
    : network_(std::move(network)),
      density_(std::move(density)),
      slopes_(zero_matrix(network_.instant.reactions.size(), density_.size())),
      laws_(network_.conservation_laws()) {
  POPFIELD_EXPECTS(density_.size() == network_.instant.size());
  for (const Channel& channel : network_.instant.reactions) {
    for (std::size_t a = 0; a < density_.size(); ++a) slopes_(amplitudes_.size(), a) = channel.slope(density_, a);
    amplitudes_.push_back(std::sqrt(std::max(channel.flux(density_), 0.0)));
  }
  for (const Completion& completion : network_.completions)
    hazards_.push_back(network_.hazard(density_, completion.species));
  for (const Vector& law : laws_) {
    const std::size_t own = own_species(law, laws_);
    std::size_t row = own;
    for (std::size_t e = 0; e < network_.completions.size(); ++e) {
      if (network_.completions[e].species == own) row = density_.size() + e;
    }
    law_rows_.push_back(row);
  }
}

double LinearResponse::chi(std::size_t completion) const {
  POPFIELD_EXPECTS(completion < hazards_.size());
  return delay_transform(network_.completions[completion].delay, hazards_[completion]).real();
}

void LinearResponse::add_waiting_rows(std::size_t completion, Complex s, bool with_noise, ComplexMatrix& rows) const {
  const std::size_t n = density_.size();
  const std::size_t species = network_.completions[completion].species;
  const double f = hazards_[completion];
  const WaitingKernels kernels(network_.completions[completion].delay, f);
  const auto add_row = [&](std::size_t row, Complex per_birth, Complex per_interruption) {
    for (Eigen::Index column = 0; column < rows.cols(); ++column) rows(row, column) = 0;
    rows(row, row) = 1;
    rows(row, species) -= f * per_interruption;
    for (std::size_t r = 0; r < amplitudes_.size(); ++r) {
      const double change = network_.instant.reactions[r].change(species);
      if (change == 0) continue;
      const Complex effect = change * (change > 0 ? per_birth : per_interruption);
      for (std::size_t b = 0; b < n; ++b) rows(row, b) -= effect * slopes_(r, b);
      if (with_noise) rows(row, unknowns() + r) = effect * amplitudes_[r];
    }
    for (std::size_t e = 0; e < hazards_.size(); ++e) {
      rows(row, n + e) -= per_birth * static_cast<double>(network_.completions[e].products[species]);
    }
  };
  add_row(species, kernels.waiting(s), kernels.shortened(s));
  add_row(n + completion, kernels.completed(s), kernels.cancelled(s));
  if (!with_noise) return;
  const double amplitude = std::sqrt(std::max(density_[species] * kernels.mark_noise(s), 0.0));
  const std::size_t column = unknowns() + amplitudes_.size() + completion;
  rows(species, column) = amplitude;
  rows(n + completion, column) = -(f + s) * amplitude;
}

ComplexMatrix LinearResponse::equations(Complex s, bool with_noise) const {
  const std::size_t n = density_.size();
  ComplexMatrix rows =
      zero_complex_matrix(unknowns(), unknowns() + (with_noise ? amplitudes_.size() + hazards_.size() : 0));
  for (std::size_t a = 0; a < n; ++a) {
    rows(a, a) = s;
    for (std::size_t r = 0; r < amplitudes_.size(); ++r) {
      const int change = network_.instant.reactions[r].change(a);
      if (change == 0) continue;
      for (std::size_t b = 0; b < n; ++b) rows(a, b) -= change * slopes_(r, b);
      if (with_noise) rows(a, unknowns() + r) = change * amplitudes_[r];
    }
    for (std::size_t e = 0; e < hazards_.size(); ++e) rows(a, n + e) = -network_.completions[e].products[a];
  }
  for (std::size_t e = 0; e < hazards_.size(); ++e) add_waiting_rows(e, s, with_noise, rows);
  for (std::size_t law = 0; law < laws_.size(); ++law) {
    for (Eigen::Index column = 0; column < rows.cols(); ++column) rows(law_rows_[law], column) = 0;
    for (std::size_t a = 0; a < n; ++a) rows(law_rows_[law], a) = laws_[law][a];
  }
  return rows;
}

Complex LinearResponse::characteristic(Complex s) const {
  return Eigen::PartialPivLU<ComplexMatrix>(equations(s, false)).determinant();
}

ComplexMatrix LinearResponse::spectrum(double omega) const {
  const ComplexMatrix rows = equations({0, -omega}, true);
  const auto size = static_cast<Eigen::Index>(unknowns());
  const ComplexMatrix left_side = rows.leftCols(size);
  const ComplexMatrix sources = rows.rightCols(rows.cols() - size);
  const ComplexMatrix responses = Eigen::PartialPivLU<ComplexMatrix>(left_side).solve(sources);
  ComplexMatrix result = zero_complex_matrix(density_.size(), density_.size());
  for (Eigen::Index source = 0; source < responses.cols(); ++source) {
    for (Eigen::Index b = 0; b < result.rows(); ++b) {
      for (Eigen::Index a = 0; a < result.rows(); ++a) {
        result(a, b) += responses(a, source) * std::conj(responses(b, source));
      }
    }
  }
  return result;
}

double LinearResponse::rate_bound() const {
  // The spectral radius of the gross rates does not depend on the units of the species.
  const std::size_t n = density_.size();
  Matrix gross = zero_matrix(n, n);
  for (std::size_t r = 0; r < amplitudes_.size(); ++r) {
    Vector reach(n);
    for (std::size_t a = 0; a < n; ++a) reach[a] = std::abs(network_.instant.reactions[r].change(a));
    for (std::size_t round = 0; round < hazards_.size(); ++round) {
      for (const Completion& completion : network_.completions) {
        for (std::size_t a = 0; a < n; ++a)
          reach[a] = std::max(reach[a], reach[completion.species] * completion.products[a]);
      }
    }
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) gross(a, b) += reach[a] * std::abs(slopes_(r, b));
    }
  }
  if (!finite_entries(entries(gross))) return INFINITY;
  double bound = 4 * std::abs(eigenvalues(gross).front());
  for (std::size_t e = 0; e < hazards_.size(); ++e) bound += 4 * hazards_[e] + 8 / network_.completions[e].delay.mean;
  return bound;
}

}  // namespace popfield::theory
