#include "analysis/theory/branching/critical_value.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::theory {
namespace {

/// Nothing where the model is invalid or its growth rate is unknown.
std::optional<bool> grows_at(const Model& model, const std::string& parameter, double value,
                             const GrowthRateOf& growth_rate) {
  try {
    const Model changed = parse_model(model.text, model.source, {fmt::format("{}={:.17e}", parameter, value)});
    if (why_not_linear(changed)) return std::nullopt;
    LinearModel linear(changed);
    if (linear.growing().empty()) return false;
    const std::optional<double> rate = growth_rate(linear);
    if (!rate || !std::isfinite(*rate)) return std::nullopt;
    // A conserved total has a rate of 0 up to rounding.
    double rounding = 0;
    for (const Reaction& reaction : changed.reactions) rounding += 1e-13 * reaction.rate;
    return *rate > rounding;
  } catch (const InputError&) {
    return std::nullopt;
  }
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
  const auto grows = [&](double value) { return grows_at(model, parameter, value, growth_rate); };
  const double given = model.parameters.at(parameter);
  const std::optional<bool> grows_as_given = grows(given);
  if (!grows_as_given) return std::nullopt;
  const double first_step = (given == 0 ? 1 : std::abs(given)) / 64;
  std::array<CriticalSearch, 2> searches{{{given, first_step}, {given, -first_step}}};
  for (int round = 0; round < 30; ++round) {
    for (CriticalSearch& search : searches) {
      double beyond = search.reached + search.step;
      const std::optional<bool> grows_beyond = grows(beyond);
      if (!grows_beyond) {
        search.blocked = true;
      } else if (grows_beyond == grows_as_given) {
        search.reached = beyond;
      } else {
        for (int halving = 0; halving < 40; ++halving) {
          const double middle = (search.reached + beyond) / 2;
          const std::optional<bool> grows_between = grows(middle);
          if (!grows_between) return std::nullopt;
          (grows_between == grows_as_given ? search.reached : beyond) = middle;
        }
        return (search.reached + beyond) / 2;
      }
      search.step *= search.blocked ? 0.5 : 2;
    }
  }
  return std::nullopt;
}

}  // namespace popfield::theory
