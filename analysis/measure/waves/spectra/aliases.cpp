#include "analysis/measure/waves/spectra/aliases.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fitted_bins_per_tail = 4;
/// In records. An earlier cusp cannot be told from the one at lag 0.
constexpr double earliest_echo = 0.05;

}  // namespace

Aliases::Aliases(std::size_t length, const std::vector<double>& echoes)
    : length_(length), first_fitted_bin_(3 * length / 8) {
  POPFIELD_EXPECTS(length >= 8);
  add_tails(0);
  imaginary_tails_.clear();  // That of lag 0 is real.
  std::vector<double> taken;
  for (const double echo : echoes) {
    // The window of a segment leaves nothing of a later cusp.
    const bool is_seen = echo >= earliest_echo && 2 * echo < static_cast<double>(length);
    const bool has_room = fitted_bins_per_tail * (real_tails_.size() + 1) <= length / 4;
    if (!is_seen || !has_room || std::ranges::count(taken, echo) > 0) continue;
    taken.push_back(echo);
    add_tails(echo);
    first_fitted_bin_ = length / 4;  // It takes a wider range to tell the tails apart.
  }
}

double Aliases::half_phase(std::size_t bin) const {
  return std::numbers::pi * static_cast<double>(bin) / static_cast<double>(length_);
}

// With x = omega interval/2, sampling turns exp(2 i x n)/x^2 into exp(2 i x n)/sin^2 x for a whole number n. Between
// two whole numbers, the sampled tail is their linear interpolation.
void Aliases::add_tails(double echo) {
  const double whole = std::floor(echo);
  const double rest = echo - whole;
  Tail real{{0}, {0}};
  Tail imaginary = real;
  for (std::size_t bin = 1; bin <= length_ / 2; ++bin) {
    const double x = half_phase(bin);
    const std::complex<double> sampled = std::polar(1 - rest, 2 * x * whole) + std::polar(rest, 2 * x * (whole + 1));
    const std::complex<double> folded = sampled - std::polar(std::pow(std::sin(x) / x, 2), 2 * x * echo);
    real.sampled.push_back(sampled.real());
    real.folded.push_back(folded.real());
    imaginary.sampled.push_back(sampled.imag());
    imaginary.folded.push_back(folded.imag());
  }
  real_tails_.push_back(std::move(real));
  imaginary_tails_.push_back(std::move(imaginary));
}

void Aliases::remove_part(const std::vector<Tail>& tails, std::complex<double> part, std::size_t first_bin,
                          std::vector<std::complex<double>>& bins) const {
  if (tails.empty()) return;
  const auto squared_sine = [&](std::size_t bin) { return std::pow(std::sin(half_phase(bin)), 2); };
  theory::Matrix design = theory::zero_matrix(bins.size() - first_fitted_bin_, tails.size());
  theory::Vector values;
  for (Eigen::Index row = 0; row < design.rows(); ++row) {
    const std::size_t bin = first_fitted_bin_ + static_cast<std::size_t>(row);
    values.push_back((bins[bin] * std::conj(part)).real() * squared_sine(bin));
    for (Eigen::Index tail = 0; tail < design.cols(); ++tail) design(row, tail) = tails[tail].sampled[bin];
  }
  const theory::Vector sizes = theory::solve_least_squares(design, values, 1e-9).solution;
  for (std::size_t bin = first_bin; bin < bins.size(); ++bin) {
    double folded = 0;
    for (std::size_t tail = 0; tail < tails.size(); ++tail) folded += sizes[tail] * tails[tail].folded[bin];
    bins[bin] -= part * (folded / squared_sine(bin));
  }
}

void Aliases::remove_from(std::vector<std::complex<double>>& bins, std::size_t first_bin) const {
  POPFIELD_EXPECTS(bins.size() == length_ / 2 + 1 && first_bin > 0);
  remove_part(real_tails_, 1, first_bin, bins);
  remove_part(imaginary_tails_, {0, 1}, first_bin, bins);
}

}  // namespace popfield::measure
