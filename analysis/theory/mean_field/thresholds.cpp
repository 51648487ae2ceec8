#include "analysis/theory/mean_field/thresholds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <functional>
#include <limits>
#include <map>

#include "analysis/theory/mean_field/steady_states.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::theory {
namespace {

/// A value of the varied quantity, the fixed point there, and the indicator whose sign is watched.
struct Sample {
  double value = 0;
  Vector density;
  double indicator = 0;
};

/// Continues a sample to another value. Empty where the model is invalid or the fixed point is gone.
using Continuation = std::function<std::optional<Sample>(const Sample& from, double value)>;

std::optional<double> root_between(const Continuation& follow, Sample a, Sample b) {
  if (a.value > b.value) std::swap(a, b);
  bool lost = false;
  double last = 0;
  const auto indicator = [&](double value) {
    const auto sample = follow(a, value);
    lost = lost || !sample;
    return last = sample ? sample->indicator : 0;
  };
  std::uintmax_t iterations = 100;
  const auto [low, high] = boost::math::tools::toms748_solve(indicator, a.value, b.value, a.indicator, b.indicator,
                                                             boost::math::tools::eps_tolerance<double>(44), iterations);
  // A jump changes the sign too, but is no threshold.
  if (lost || std::abs(last) > 1e-6 * std::max(std::abs(a.indicator), std::abs(b.indicator))) return std::nullopt;
  return (low + high) / 2;
}

std::optional<double> first_root(const Continuation& follow, Sample reached, const Vector& ladder) {
  constexpr int edge_bisections = 12;
  std::optional<double> edge;  // A value at which the state is lost: the root may lie just short of it.
  int bisections = 0;
  for (auto rung = ladder.begin(); edge ? bisections++ < edge_bisections : rung != ladder.end();) {
    const double value = edge ? (reached.value + *edge) / 2 : *rung++;
    const auto sample = follow(reached, value);
    if (!sample) {
      if (value * reached.value == 0) break;
      edge = value;
    } else if (sample->indicator * reached.indicator < 0) {
      return root_between(follow, reached, *sample);
    } else if (sample->indicator != 0) {
      reached = *sample;
    }
  }
  return std::nullopt;
}

/// Looks a factor of 10^6 each way, and then beyond zero.
std::optional<double> nearest_root(const Continuation& follow, const Sample& start) {
  constexpr int rungs = 10;
  const double unit = start.value != 0 ? start.value : 1;
  Vector outward;
  Vector inward;
  for (int rung = start.value != 0 ? 1 : -rungs; rung <= rungs; ++rung) outward.push_back(std::ldexp(unit, 2 * rung));
  for (int rung = 1; rung <= rungs && start.value != 0; ++rung) inward.push_back(std::ldexp(unit, -2 * rung));
  for (int rung = -rungs; rung <= rungs; ++rung) inward.push_back(std::ldexp(-unit, 2 * rung));

  if (start.indicator == 0) {
    const auto below = follow(start, start.value - 1e-3 * unit);
    const auto above = follow(start, start.value + 1e-3 * unit);
    return below && above && below->indicator * above->indicator < 0 ? std::optional(start.value) : std::nullopt;
  }
  const auto far = first_root(follow, start, outward);
  const auto near = first_root(follow, start, inward);
  if (!far || !near) return far ? far : near;
  return *far * *near < start.value * start.value ? far : near;  // The smaller factor.
}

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

/// How a few particles of one species fare in the state that the others reach without it.
struct Invasion {
  Vector resident_density;
  double growth_rate = 0;
  CriticalValues critical;  ///< Where the growth rate changes sign.
};

/// Follows fixed points while one parameter or rate varies.
class ThresholdFinder {
 public:
  /// Keeps a reference to the model.
  ThresholdFinder(const Model& model, const Support& counters)
      : model_(model), counters_(counters), network_(model, counters) {}

  /// Empty if no fixed point is without the species and safe from all the others.
  std::optional<Invasion> invasion(std::size_t species, const std::vector<FixedPoint>& points);

  /// Where a stable point gains its first pair of complex eigenvalues, or loses its last.
  CriticalValues focus_node_boundary(const Vector& density);

 private:
  template <typename Indicator>
  CriticalValues sign_changes(const Vector& density, const Indicator& indicator);

  std::optional<Network> with_parameter(const std::string& name, double value);

  const Model& model_;
  Support counters_;
  Network network_;
  std::map<std::pair<std::string, double>, std::optional<Network>> parsed_;
};

}  // namespace

std::optional<Network> ThresholdFinder::with_parameter(const std::string& name, double value) {
  const auto [entry, is_new] = parsed_.try_emplace({name, value});
  if (!is_new) return entry->second;
  try {
    entry->second =
        Network(parse_model(model_.text, model_.source, {fmt::format("{}={:.17e}", name, value)}), counters_);
  } catch (const InputError&) {
    return std::nullopt;  // A negative rate, say: the search ends here.
  }
  return entry->second;
}

template <typename Indicator>
CriticalValues ThresholdFinder::sign_changes(const Vector& density, const Indicator& indicator) {
  const std::optional<double> present = indicator(network_, density);
  if (!present) return {};
  const auto root = [&](double start, const std::function<std::optional<Network>(double)>& network_at) {
    const auto follow = [&](const Sample& from, double value) -> std::optional<Sample> {
      const auto network = network_at(value);
      const auto point = network ? refine_fixed_point(*network, from.density) : std::nullopt;
      const auto result = point ? indicator(*network, point->density) : std::nullopt;
      if (!result || !std::isfinite(*result)) return std::nullopt;
      return Sample{value, point->density, *result};
    };
    const std::optional<double> found = nearest_root(follow, {start, density, *present});
    return found ? std::optional(*found + 0.0) : std::nullopt;  // Turns -0 into 0.
  };

  CriticalValues critical;
  for (const auto& parameter : model_.parameters) {
    const auto found = root(parameter.second, [&](double value) { return with_parameter(parameter.first, value); });
    if (found) critical.parameters.emplace_back(parameter.first, *found);
  }
  for (std::size_t r = 0; r < model_.reactions.size(); ++r) {
    const Reaction& reaction = model_.reactions[r];
    if (!reaction.propensity.empty()) continue;
    Model varied = model_;
    const auto found = root(reaction.rate, [&](double value) {
      varied.reactions[r].rate = value;
      return value >= 0 ? std::optional(Network(varied, counters_)) : std::nullopt;
    });
    if (!found) continue;
    const bool repeated = std::ranges::count(model_.reactions, reaction.equation, &Reaction::equation) > 1;
    critical.rates.emplace_back(
        repeated ? fmt::format("{} (reaction {})", reaction.equation, r + 1) : reaction.equation, *found);
  }
  return critical;
}

std::optional<Invasion> ThresholdFinder::invasion(std::size_t species, const std::vector<FixedPoint>& points) {
  std::optional<Invasion> best;
  for (const FixedPoint& point : points) {
    const auto rate = point.density[species] == 0 ? invasion_rate(network_, point.density, species) : std::nullopt;
    if (rate && (!best || difference_from(network_.initial, point.density) <
                              difference_from(network_.initial, best->resident_density))) {
      best = Invasion{point.density, *rate, {}};
    }
  }
  if (!best) return best;
  best->critical = sign_changes(best->resident_density, [&](const Network& network, const Vector& density) {
    return invasion_rate(network, density, species);
  });
  return best;
}

CriticalValues ThresholdFinder::focus_node_boundary(const Vector& density) {
  return sign_changes(density, discriminant);
}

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
  ThresholdFinder finder(model, states.counters);
  Thresholds result;
  std::vector<std::string> without;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (states.counters[a]) continue;
    if (const auto invasion = finder.invasion(a, states.points)) {
      result.extinction.push_back({a, invasion->growth_rate,
                                   without_counters(invasion->resident_density, states.counters), invasion->critical});
    } else {
      without.push_back(model.species[a].name);
    }
  }
  if (!without.empty()) {
    remarks.note(
        fmt::format("No extinction threshold for {}: no steady state was found that lacks it and in "
                    "which nothing else grows.",
                    fmt::join(without, " or ")));
  }
  if (!states.reported) return result;
  const CriticalValues boundary = finder.focus_node_boundary(states.reported->point.density);
  if (!boundary.empty()) result.focus_node_boundary = boundary;
  return result;
}

}  // namespace popfield::theory
