#include "analysis/measure/waves/slow_modes/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/slow_modes/model_facts.hpp"
#include "analysis/theory/derive.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/seed_region.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/store/slow_modes/slow_mode_group.hpp"

namespace popfield::measure {
namespace {

/// With these, standing waves are the modes of a uniform state, and their correlations depend on the lag alone.
constexpr Features correlated_features{
    Feature::capacity,         Feature::reflecting_walls, Feature::hops,   Feature::neighbour_reactions,
    Feature::kernel_reactions, Feature::propensities,     Feature::delays, Feature::noisy_rates};

constexpr Index planned_lags = 48;
constexpr Index planned_origin_stride = 3;
constexpr double samples_in_period = 6.5;
constexpr double samples_in_decay_time = 5;
constexpr double most_decay_per_record = 0.7;
/// Just below 1, which is the eps of a mode of some lattices.
constexpr double highest_eps = 0.99;
/// The amplitudes that are kept take at most so many bytes for each site and species, or the allowance.
constexpr double history_bytes_per_site = 8;
constexpr double history_allowance = 16 << 20;
constexpr double most_bytes_of_sums = 128 << 20;

std::optional<std::string> obstacle_in_settings(const RunPlan& run) {
  const Model& model = run.model;
  if (model.record.correlate == false) return "record.correlate is false";
  const std::size_t axes = grid_axes(model.lattice).size();
  if (axes == 0) return "there is one site";
  if (axes > max_correlation_dimensions) return fmt::format("there are over {} dimensions", max_correlation_dimensions);
  if (const auto use = ModelTraits(model).first_beyond(correlated_features)) return "of " + phrase_of(use->feature);
  if (model.record.correlate == true) return std::nullopt;
  if (run.modes.empty()) return "no modes are recorded";
  if (model.record.front || find_seed(model)) return "the run starts from a seed";
  if (is_outbreak(model)) return "an outbreak has no stationary state";
  return std::nullopt;
}

/// The eps of some modes up to `top`: all of a small lattice, and enough of a large one to fall into every shell.
std::vector<double> sample_of_eps(const Lattice& lattice, double top) {
  constexpr Index most_harmonics = 1000;
  constexpr std::size_t most_values = 100'000;
  std::vector<double> values{0};
  for (std::size_t axis = 0; axis < lattice.shape.size(); ++axis) {
    const std::size_t earlier = values.size();
    const double slow_harmonics = std::acos(1 - top / 2) / standing_wave_number(lattice, axis, 1);
    const Index stride = 1 + static_cast<Index>(slow_harmonics) / most_harmonics;
    for (Index harmonic = 1; static_cast<double>(harmonic) <= slow_harmonics; harmonic += stride) {
      const double eps = theory::axis_eps(standing_wave_number(lattice, axis, harmonic));
      for (std::size_t index = 0; index < earlier && (index == 0 || values.size() < most_values); ++index) {
        if (values[index] + eps <= top) values.push_back(values[index] + eps);
      }
    }
  }
  return values;
}

/// Even in q. An edge with no mode below it is left out.
std::vector<double> shell_edges(const Lattice& lattice, double top, int shells) {
  const std::vector<double> values = sample_of_eps(lattice, top);
  std::vector<double> edges;
  for (int shell = 1; shell <= shells; ++shell) {
    const double lower = edges.empty() ? 0 : edges.back();
    const double upper = top * std::pow(static_cast<double>(shell) / shells, 2);
    if (std::ranges::any_of(values, [&](double eps) { return eps > lower && eps <= upper; })) edges.push_back(upper);
  }
  return edges;
}

/// Beyond D eps = 2 gamma a pair of modes outlives the pole; a fast oscillation can still be told from such pairs.
double top_eps(const Model& model, const theory::MeanField& mean_field, std::complex<double> pole,
               std::size_t species) {
  double diffusivity = mean_field.diffusivity.value_or(0);
  if (!(diffusivity > 0)) diffusivity = std::ranges::max(model.species, {}, &Species::hop).hop;
  const double gamma = std::abs(pole.real());
  const double reach = std::max(pole.imag() > gamma ? 2 * gamma : gamma, 0.22 * pole.imag());
  double top = std::min(reach / diffusivity, highest_eps);

  const auto values = static_cast<double>(model.lattice.sites()) * static_cast<double>(species);
  const double bytes_of_a_mode = sizeof(float) * static_cast<double>(planned_lags) / planned_origin_stride;
  const double room = std::max(history_bytes_per_site * values, history_allowance);
  while (share_of_modes_below(model.lattice, top) * values * bytes_of_a_mode > room) top *= 0.9;
  return top;
}

std::optional<std::complex<double>> pole_of(const theory::MeanField& mean_field) {
  const std::complex<double> pole(-mean_field.gamma.value_or(mean_field.relaxation_rate.value_or(0)),
                                  mean_field.omega.value_or(0));
  if (std::abs(pole) == 0 || theory::largest_magnitude(theory::or_zero(mean_field.density)) == 0) return std::nullopt;
  return pole;
}

}  // namespace

double share_of_modes_below(const Lattice& lattice, double eps) {
  // The volume of a ball of radius q over that of the zone.
  const double half_dimensions = static_cast<double>(grid_axes(lattice).size()) / 2;
  const double q = std::acos(1 - eps / 2);
  return std::pow(q * q / (4 * std::numbers::pi), half_dimensions) / std::tgamma(half_dimensions + 1);
}

std::variant<SlowModePlan, NoSlowModes> plan_slow_modes(const RunPlan& run) {
  if (const std::optional<std::string> reason = obstacle_in_settings(run)) return NoSlowModes{*reason};
  const Model& model = run.model;
  const std::optional<theory::MeanField> mean_field = theory::mean_field_alone(model);
  const std::optional<std::complex<double>> pole = mean_field ? pole_of(*mean_field) : std::nullopt;
  if (!pole) return NoSlowModes{"mean field has no populated state with a rate of return"};
  const double every = run.records.interval();
  const double gamma = std::abs(pole->real());
  const double longest_interval =
      std::min(2 * std::numbers::pi / pole->imag() / samples_in_period, 1 / (gamma * samples_in_decay_time));
  if (pole->imag() * every > max_phase_per_record || gamma * every > most_decay_per_record) {
    return NoSlowModes{fmt::format("record.every is too coarse; it should be {:.2g} or less", longest_interval)};
  }

  SlowModePlan plan;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (mean_field->density[a].value_or(0) > 0) plan.species.push_back(a);
  }
  const bool has_many_species = plan.species.size() > 4;
  plan.record_stride = static_cast<Index>(std::clamp(longest_interval / every, 1.0, 1e9));
  plan.interval = static_cast<double>(plan.record_stride) * every;
  plan.lags = planned_lags;
  plan.origin_stride = planned_origin_stride;
  plan.edges =
      shell_edges(model.lattice, top_eps(model, *mean_field, *pole, plan.species.size()), has_many_species ? 6 : 12);
  plan.has_drift = true;
  plan.classes = std::min<Index>(model.run.replicas, 4);
  plan.blocks = (has_many_species ? 32 : 48) / std::min<Index>(plan.classes, 2);
  plan.expected_pole = *pole;
  if (plan.edges.size() < 3) return NoSlowModes{"the lattice has too few long waves"};
  if (slow_mode_group::bytes(plan) > most_bytes_of_sums) return NoSlowModes{"there are too many species"};
  return plan;
}

}  // namespace popfield::measure
