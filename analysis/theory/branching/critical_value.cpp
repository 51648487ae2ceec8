#include "analysis/theory/branching/critical_value.hpp"

#include <algorithm>
#include <array>
#include <boost/math/tools/roots.hpp>
#include <cmath>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::theory {
namespace {

/// Nothing where the model is invalid or its growth rate is unknown.
using GrowsAt = std::function<std::optional<bool>(double)>;

std::optional<bool> model_grows(const Model& model, const GrowthRateOf& growth_rate) {
  if (why_not_linear(model)) return std::nullopt;
  const LinearModel linear(model);
  if (linear.growing().empty()) return false;
  const std::optional<double> rate = growth_rate(linear);
  if (!rate || !std::isfinite(*rate)) return std::nullopt;
  // A conserved total has a rate of 0 up to rounding.
  return *rate > 1e-13 * linear.matrix().total_rate();
}

/// Between two values of which one grows. Only the sign is used, since the rate may be 0 on a whole side.
std::optional<double> onset_between(double one, double other, const GrowsAt& grows) {
  bool met_invalid_value = false;
  const auto sign = [&](double value) {
    const std::optional<bool> answer = grows(value);
    if (answer) return *answer ? 1.0 : -1.0;
    met_invalid_value = true;
    return 0.0;  // This ends the search.
  };
  const double precision = 1e-12 * std::abs(other - one);
  const auto is_narrow = [&](double low, double high) { return high - low <= precision; };
  const auto [low, high] = boost::math::tools::bisect(sign, std::min(one, other), std::max(one, other), is_narrow);
  if (met_invalid_value) return std::nullopt;
  return (low + high) / 2;
}

/// One direction of the search: the step doubles until it meets an invalid value, and then halves.
struct CriticalSearch {
  double reached;
  double step;
  bool blocked = false;
};

}  // namespace

std::optional<double> critical_value(const Model& model, const std::string& parameter,
                                     const GrowthRateOf& growth_rate) {
  POPFIELD_EXPECTS(model.parameters.contains(parameter));
  const GrowsAt grows = [&](double value) -> std::optional<bool> {
    try {
      return model_grows(with_parameter(model, parameter, value), growth_rate);
    } catch (const InputError&) {
      return std::nullopt;
    }
  };
  const double given = model.parameters.at(parameter);
  const std::optional<bool> grows_as_given = grows(given);
  if (!grows_as_given) return std::nullopt;
  const double first_step = (given == 0 ? 1 : std::abs(given)) / 64;
  std::array<CriticalSearch, 2> searches{{{given, first_step}, {given, -first_step}}};
  for (int round = 0; round < 30; ++round) {
    for (CriticalSearch& search : searches) {
      const double beyond = search.reached + search.step;
      const std::optional<bool> grows_beyond = grows(beyond);
      if (!grows_beyond) {
        search.blocked = true;
      } else if (grows_beyond == grows_as_given) {
        search.reached = beyond;
      } else {
        return onset_between(search.reached, beyond, grows);
      }
      search.step *= search.blocked ? 0.5 : 2;
    }
  }
  return std::nullopt;
}

}  // namespace popfield::theory
