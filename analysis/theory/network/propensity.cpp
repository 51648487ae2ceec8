#include "analysis/theory/network/propensity.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "analysis/theory/network/support.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

Propensity::Propensity(const Expression& expression, const std::vector<std::string>& species)
    : formula_(expression, species), model_index_(species.size()), arguments_(species.size(), 0.0) {
  std::iota(model_index_.begin(), model_index_.end(), 0);
}

void Propensity::set_arguments(const Vector& density) const {
  POPFIELD_EXPECTS(density.size() == model_index_.size());
  for (std::size_t a = 0; a < density.size(); ++a) arguments_[model_index_[a]] = std::max(density[a], 0.0);
}

double Propensity::value_at_arguments() const {
  const double value = formula_(arguments_);
  return std::isnan(value) ? 0 : value;
}

double Propensity::operator()(const Vector& density) const {
  set_arguments(density);
  return value_at_arguments();
}

double Propensity::slope(const Vector& density, std::size_t species) const {
  if (!uses(species)) return 0;
  set_arguments(density);
  const std::size_t argument = model_index_[species];
  const double result = density[species] > 0 ? slope_where_present(argument) : slope_from_zero(argument);
  return std::isnan(result) ? 0 : result;
}

double Propensity::slope_where_present(std::size_t argument) const {
  const double result = formula_.slope(arguments_, argument);
  if (result != 0 || value_at_arguments() != 0) return result;
  // A formula such as max(0, 1 - X/K) may have just come down to 0.
  arguments_[argument] *= 1 - 1e-9;
  return value_at_arguments() > 0 ? formula_.slope(arguments_, argument) : 0;
}

double Propensity::slope_from_zero(std::size_t argument) const {
  // No finite slope changes the value by `least_jump` within `just_above`.
  constexpr double just_above = 1e-100;
  constexpr double least_jump = 1e-70;
  const double at_zero = formula_(arguments_);
  const bool undefined = std::isnan(at_zero);
  arguments_[argument] = just_above;
  const double jump = std::max(value_at_arguments(), 0.0) - (at_zero > 0 ? at_zero : 0);
  if (std::abs(jump) > least_jump) return std::copysign(std::numeric_limits<double>::infinity(), jump);
  if (at_zero < 0) return 0;
  if (!undefined) arguments_[argument] = 0;
  const double result = formula_.slope(arguments_, argument);
  return at_zero > 0 ? result : std::max(result, 0.0);
}

bool Propensity::uses(std::size_t species) const { return formula_.uses(model_index_[species]); }

bool Propensity::vanishes_on(const std::vector<bool>& present) const {
  POPFIELD_EXPECTS(present.size() == model_index_.size());
  bool lacks_one = false;
  std::vector<Interval> box(arguments_.size());
  for (std::size_t a = 0; a < present.size(); ++a) {
    if (present[a]) {
      box[model_index_[a]] = {std::numeric_limits<double>::min(), std::numeric_limits<double>::max()};
    } else if (uses(a)) {
      lacks_one = true;
    }
  }
  if (!lacks_one) return false;
  const Interval range = formula_.bounds(box);
  if (range.upper <= 0) return true;
  if (range.lower > 0 && !range.may_be_nan) return false;
  return !is_ever_positive(present);
}

/// Tries each decade, with all species equal and with each in turn a thousand times denser.
bool Propensity::is_ever_positive(const std::vector<bool>& present) const {
  Vector density(present.size());
  for (int decade = -9; decade <= 9; ++decade) {
    for (std::size_t leader = 0; leader <= present.size(); ++leader) {
      for (std::size_t a = 0; a < present.size(); ++a) {
        density[a] = present[a] ? std::pow(10.0, a == leader ? decade + 3 : decade) : 0;
      }
      if ((*this)(density) > 0) return true;
    }
  }
  return false;
}

void Propensity::restrict_to(const std::vector<bool>& present) {
  model_index_ = entries_in(present, model_index_);
  std::ranges::fill(arguments_, 0.0);
}

}  // namespace popfield::theory
