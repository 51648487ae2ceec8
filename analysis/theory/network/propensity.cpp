#include "analysis/theory/network/propensity.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "analysis/theory/network/support.hpp"
#include "lattice/model/formula.hpp"

namespace popfield::theory {
namespace {

struct SlopeEstimate {
  double value = 0;
  double error = std::numeric_limits<double>::infinity();
};

/// Ridders' method: halves the step, and extrapolates to 0 a quotient whose error is a series in step^order.
SlopeEstimate extrapolated(const std::function<double(double)>& quotient, double step, int order) {
  std::array<double, 8> row{};
  SlopeEstimate best;
  for (std::size_t i = 0; i < row.size(); ++i, step /= 2) {
    const auto above = row;
    row[0] = quotient(step);
    for (std::size_t j = 1; j <= i; ++j) {
      row[j] = row[j - 1] + (row[j - 1] - above[j - 1]) / (std::ldexp(1.0, order * static_cast<int>(j)) - 1);
      const double error = std::max(std::abs(row[j] - row[j - 1]), std::abs(row[j] - above[j - 1]));
      if (error < best.error) best = {row[j], error};
    }
    if (i >= 2 && best.error <= 1e-12 * std::abs(best.value)) break;
  }
  return best;
}

}  // namespace

Propensity::Propensity(const Expression& expression, const Model& model)
    : formula_(std::make_shared<Formula>(expression, model.species_names())),
      model_index_(model.species.size()),
      arguments_(model.species.size(), 0.0) {
  std::iota(model_index_.begin(), model_index_.end(), 0);
}

double Propensity::operator()(const Vector& density) const {
  for (std::size_t a = 0; a < density.size(); ++a) arguments_[model_index_[a]] = std::max(density[a], 0.0);
  const double value = (*formula_)(arguments_);
  return std::isnan(value) ? 0 : value;
}

double Propensity::slope(Vector density, std::size_t species) const {
  if (!uses(species)) return 0;
  const double centre = std::max(density[species], 0.0);
  const auto shifted = [&](double step) {
    density[species] = centre + step;
    return centre > 0 ? (*this)(density) : std::max((*this)(density), 0.0);
  };
  const double here = shifted(0);
  const auto quotient = [&](double step) {
    return centre > 0 ? (shifted(step) - shifted(-step)) / (2 * step) : (shifted(step) - here) / step;
  };
  // The formula's own scale is unknown, so the first step shrinks until the extrapolation settles.
  SlopeEstimate best;
  double step = centre > 0 ? centre / 8 : 1;
  for (int attempt = 0; attempt < (centre > 0 ? 4 : 7); ++attempt, step /= 64) {
    const SlopeEstimate estimate = extrapolated(quotient, step, centre > 0 ? 2 : 1);
    if (estimate.error < best.error) best = estimate;
    const bool flat_only_far_away = estimate.value == 0 && attempt < 3;
    if (flat_only_far_away) best = {};
    if (!flat_only_far_away && estimate.error <= 1e-10 * std::abs(estimate.value) + 1e-14 * std::abs(here) / step) {
      return estimate.value;
    }
  }
  const bool diverges = centre == 0 && std::abs(quotient(1e-12)) > 2 * std::abs(quotient(1e-8));
  return diverges ? std::copysign(std::numeric_limits<double>::infinity(), quotient(1e-12)) : best.value;
}

bool Propensity::uses(std::size_t species) const { return formula_->uses(model_index_[species]); }

bool Propensity::vanishes_on(const std::vector<bool>& present) const {
  bool lacks_one = false;
  for (std::size_t a = 0; a < present.size(); ++a) lacks_one = lacks_one || (!present[a] && uses(a));
  if (!lacks_one) return false;
  Vector density(present.size());
  for (int decade = -9; decade <= 9; ++decade) {
    for (std::size_t leader = 0; leader <= present.size(); ++leader) {
      for (std::size_t a = 0; a < present.size(); ++a) {
        density[a] = present[a] ? std::pow(10.0, a == leader ? decade + 3 : decade) : 0;
      }
      if ((*this)(density) > 0) return false;
    }
  }
  return true;
}

void Propensity::restrict_to(const std::vector<bool>& present) {
  model_index_ = entries_in(present, model_index_);
  std::ranges::fill(arguments_, 0.0);
}

}  // namespace popfield::theory
