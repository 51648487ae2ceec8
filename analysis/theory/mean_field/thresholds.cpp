#include "analysis/theory/mean_field/thresholds.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <variant>

#include "analysis/theory/mean_field/sign_change.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::theory {
namespace {

/// The growth rate of the species together with the stages of its life cycle, which share its block of the Jacobian.
/// Empty if something else grows there, since the state is then not the one that the others reach.
std::optional<double> invasion_rate(const Network& network, const Vector& density, std::size_t species) {
  const Matrix jacobian = network.jacobian(density);
  if (!finite_entries(entries(jacobian))) return std::nullopt;
  const double rounding = neutral_tolerance(network) * network.turnover(density);
  double rate = 0;
  for (const auto& block : irreducible_blocks(jacobian)) {
    const double growth = eigenvalues(submatrix(jacobian, block)).front().real();
    if (std::ranges::find(block, species) != block.end()) {
      rate = std::abs(growth) <= 1e-4 * rounding ? 0 : growth;
    } else if (growth > rounding) {
      return std::nullopt;
    }
  }
  return rate;
}

/// The squared distance of the two eigenvalues that meet at the boundary: positive for a node, negative for a focus.
std::optional<double> discriminant(const Network& network, const Vector& density) {
  const Linearisation linear = linearise(network, density);
  const ComplexVector& values = linear.eigenvalues;
  if (linear.stability != Stability::stable || values.size() < 2) return std::nullopt;
  double smallest = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i].imag() != 0) smallest = std::min(smallest, -std::pow(2 * values[i].imag(), 2));
    if (i > 0) smallest = std::min(smallest, std::norm(values[i] - values[i - 1]));
  }
  return smallest;
}

/// Among several states without a species, that which keeps most of the initial state.
std::pair<int, double> difference_from(const Vector& initial, const Vector& density) {
  std::pair difference{0, 0.0};
  for (std::size_t a = 0; a < initial.size(); ++a) {
    difference.first += (initial[a] > 0) != (density[a] > 0) ? 1 : 0;
    difference.second = std::hypot(difference.second, initial[a] - density[a]);
  }
  return difference;
}

/// The rate that mean field uses, if the law has one that can be varied.
std::optional<double> variable_rate(const RateLaw& rate_law) {
  using Rate = std::optional<double>;
  return std::visit(Overloaded{[](const ConstantRate& law) -> Rate { return law.rate; },
                               [](const NoisyRate& law) -> Rate { return law.at_mean; },
                               [](const PropensityFormula&) -> Rate { return std::nullopt; },
                               [](const Delay&) -> Rate { return std::nullopt; },
                               [](const VaryingRate&) -> Rate { return std::nullopt; }},
                    rate_law);
}

/// The equation, and the reaction's number if another has the same.
std::string label_of(const Model& model, std::size_t reaction) {
  const std::string& equation = model.reactions[reaction].equation;
  if (std::ranges::count(model.reactions, equation, &Reaction::equation) == 1) return equation;
  return fmt::format("{} (reaction {})", equation, reaction + 1);
}

/// A number whose sign is watched at a fixed point; empty where it means nothing.
using Indicator = std::function<std::optional<double>(const Network&, const Vector& density)>;

/// The network at a value of the varied quantity; empty where the model is invalid.
using NetworkAt = std::function<std::optional<Network>(double)>;

std::optional<double> threshold_from(const BranchPoint& start, const NetworkAt& network_at,
                                     const Indicator& indicator) {
  const auto follow = [&](const BranchPoint& from, double value) -> std::optional<BranchPoint> {
    const std::optional<Network> network = network_at(value);
    if (!network) return std::nullopt;
    const std::optional<FixedPoint> point = refine_fixed_point(*network, from.density);
    if (!point) return std::nullopt;
    const std::optional<double> result = indicator(*network, point->density);
    if (!result || !std::isfinite(*result)) return std::nullopt;
    return BranchPoint{value, point->density, *result};
  };
  const std::optional<double> found = nearest_sign_change(follow, start);
  if (!found) return std::nullopt;
  return *found + 0.0;  // Turns -0 into 0.
}

/// Follows fixed points while one parameter or rate varies. Keeps references to its arguments.
class ThresholdFinder {
 public:
  ThresholdFinder(const Model& model, const SteadyStates& states) : model_(model), states_(states) {}

  CriticalValues sign_changes(const Vector& density, const Indicator& indicator) {
    const std::optional<double> present = indicator(states_.network, density);
    if (!present) return {};
    CriticalValues critical;
    for (const auto& parameter : model_.parameters) {
      const auto network_at = [&](double value) { return network_with(parameter.first, value); };
      const auto found = threshold_from({parameter.second, density, *present}, network_at, indicator);
      if (found) critical.parameters.emplace_back(parameter.first, *found);
    }
    for (std::size_t r = 0; r < model_.reactions.size(); ++r) {
      const std::optional<double> rate = variable_rate(model_.reactions[r].law);
      if (!rate) continue;
      Model varied = model_;
      const auto network_at = [&](double value) -> std::optional<Network> {
        if (value < 0) return std::nullopt;
        varied.reactions[r].set_law(ConstantRate{value});
        return Network(varied, states_.counters);
      };
      const auto found = threshold_from({*rate, density, *present}, network_at, indicator);
      if (found) critical.rates.emplace_back(label_of(model_, r), *found);
    }
    return critical;
  }

  std::optional<Extinction> extinction_of(std::size_t species) {
    const Vector& initial = states_.network.initial;
    const Vector* residents = nullptr;
    double growth_rate = 0;
    for (const FixedPoint& point : states_.points) {
      if (point.density[species] != 0) continue;
      const std::optional<double> rate = invasion_rate(states_.network, point.density, species);
      if (!rate) continue;
      if (residents != nullptr && difference_from(initial, point.density) >= difference_from(initial, *residents))
        continue;
      residents = &point.density;
      growth_rate = *rate;
    }
    if (residents == nullptr) return std::nullopt;
    const auto indicator = [&](const Network& network, const Vector& density) {
      return invasion_rate(network, density, species);
    };
    return Extinction{species, growth_rate, without_counters(*residents, states_.counters),
                      sign_changes(*residents, indicator)};
  }

 private:
  /// Every search tries the same values, and to resolve a model costs more than to solve it, so networks are kept.
  std::optional<Network> network_with(const std::string& parameter, double value) {
    const auto [entry, is_new] = networks_.try_emplace({parameter, value});
    if (!is_new) return entry->second;
    try {
      // A parameter may switch on what its own value hides, such as a seasonal rate.
      const Model varied = with_parameter(model_, parameter, value);
      if (!obstacle_to(varied, mean_field_features)) entry->second = Network(varied, states_.counters);
    } catch (const InputError&) {
      return std::nullopt;  // A negative rate, say: the search ends here.
    }
    return entry->second;
  }

  const Model& model_;
  const SteadyStates& states_;
  std::map<std::pair<std::string, double>, std::optional<Network>> networks_;
};

}  // namespace

bool is_finite(const CriticalValues& critical) {
  const auto finite = [](const auto& named) { return std::isfinite(named.second); };
  return std::ranges::all_of(critical.parameters, finite) && std::ranges::all_of(critical.rates, finite);
}

bool is_finite(const std::vector<Extinction>& extinction) {
  return std::ranges::all_of(extinction, [](const Extinction& one) {
    return std::isfinite(one.growth_rate) && all_finite(one.resident_density) && is_finite(one.critical);
  });
}

Thresholds find_thresholds(const Model& model, const SteadyStates& states, Remarks& remarks) {
  ThresholdFinder finder(model, states);
  Thresholds result;
  std::vector<std::string> without;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (states.counters[a]) continue;
    if (const auto extinction = finder.extinction_of(a)) {
      result.extinction.push_back(*extinction);
    } else {
      without.push_back(model.species[a].name);
    }
  }
  if (!without.empty()) {
    remarks.aside(
        fmt::format("No extinction threshold for {}: no steady state was found that lacks it and in "
                    "which nothing else grows.",
                    fmt::join(without, " or ")));
  }
  if (!states.reported) return result;
  const CriticalValues boundary = finder.sign_changes(states.reported->point.density, discriminant);
  if (!boundary.empty()) result.focus_node_boundary = boundary;
  return result;
}

}  // namespace popfield::theory
