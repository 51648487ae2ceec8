#include "analysis/theory/fluctuations/tauber_prediction.hpp"

#include <fmt/format.h>

#include <cmath>
#include <string>

#include "analysis/theory/fluctuations/tauber.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "analysis/theory/scope.hpp"

namespace popfield::theory {
namespace {

/// Kernels only where they reach no other site, and propensities only where they change nothing.
constexpr Features tauber_features =
    hops_and_walls | start_and_stop | Features{Feature::kernel_reactions, Feature::propensities};

struct Damping {
  double value = 0;
  DampingSource source = DampingSource::none;
};

Damping choose_damping(const LotkaVolterra& rates, const TheoryOptions& options, int dimensions) {
  if (options.gamma0) return {*options.gamma0, DampingSource::option};
  if (rates.crowding > 0) return {rates.mu * rates.crowding / (2 * rates.lambda), DampingSource::capacity};
  const double measured = options.measured_gamma.value_or(0);
  if (dimensions <= 2 && measured > 0 && std::isfinite(measured)) return {measured, DampingSource::measured};
  return {0, DampingSource::none};
}

/// Why the paper's formulas give nothing here, if they do not.
std::optional<std::string> tauber_obstacle(const LotkaVolterra& rates, const TauberInput& input) {
  if (input.dimensions < 1 || input.dimensions > 4) return "the paper treats lattices of one to four dimensions";
  if (input.diffusivity == 0) return "the paper's formulas need hopping";
  if (rates.lambda * rates.sigma <= rates.mu * rates.crowding) return "the predators die out at this capacity";
  if (input.dimensions <= 2 && input.gamma0 == 0) {
    return "in one and two dimensions the paper's formulas need a damping above 0; give one with --gamma0";
  }
  return std::nullopt;
}

/// Empty, with a note, if the model is not the paper's.
std::optional<LotkaVolterra> paper_rates(const Model& model, const Network& network, Remarks& remarks) {
  if (!network.is_on_site_mass_action()) {
    remarks.aside("No tauber: the paper's formulas need on-site mass action and sites with no capacity.");
    return std::nullopt;
  }
  if (!is_in_scope(model, tauber_features, "tauber", remarks)) return std::nullopt;
  const std::optional<LotkaVolterra> rates = as_lotka_volterra(network);
  if (!rates) {
    remarks.aside(
        "No tauber: the reactions are not A -> 0, B -> 2 B and A + B -> 2 A, with or without 2 B -> B or 2 B -> 0.");
  }
  return rates;
}

void add_caveats(const Network& network, const TauberInput& input, const TauberResult& result, Remarks& remarks) {
  if (network.hop[0] != network.hop[1]) {
    remarks.note(
        fmt::format("The paper has one diffusivity for both species; tauber uses the mean of the two "
                    "hop rates, {:.6g}, and is only a guide.",
                    input.diffusivity));
  }
  remarks.note(
      "tauber expands about zero frequency in the continuum and is not the pole that a run measures: compare its "
      "shifts from omega0, gamma0 and D0.");
  if (result.gamma < 0) {
    remarks.note("The paper's gamma is negative here; that alone does not show an instability.");
  }
  warn_if_large("tauber omega", result.omega0, result.omega, trusted_shift, remarks);
  warn_if_large("tauber D", input.diffusivity, result.diffusivity, trusted_shift, remarks);
  if (input.gamma0 > result.omega0 / 2) {
    remarks.warn("tauber assumes weak damping, but gamma0 is more than half of omega0.");
  }
}

}  // namespace

bool is_finite(const TauberPrediction& tauber) {
  return all_finite({tauber.omega0, tauber.gamma0, tauber.diffusivity0, tauber.omega, tauber.gamma, tauber.diffusivity,
                     tauber.counterterm, tauber.cutoff});
}

std::optional<TauberPrediction> predict_tauber(const Model& model, const TheoryOptions& options, Remarks& remarks) {
  const Network network(model);
  const std::optional<LotkaVolterra> rates = paper_rates(model, network, remarks);
  if (!rates) {
    if (options.gamma0 || options.cutoff) remarks.warn("--gamma0 and --cutoff have no effect on this model.");
    return std::nullopt;
  }
  const auto dimensions = static_cast<int>(extended_axes(model.lattice.shape).size());
  const Damping damping = choose_damping(*rates, options, dimensions);
  TauberInput input{.dimensions = dimensions,
                    .mu = rates->mu,
                    .sigma = rates->sigma,
                    .lambda = rates->lambda / model.lattice.volume,
                    .diffusivity = (network.hop[0] + network.hop[1]) / 2,
                    .gamma0 = damping.value,
                    .cutoff = options.cutoff};
  if (const auto reason = tauber_obstacle(*rates, input)) {
    remarks.note(fmt::format("No tauber: {}.", *reason));
    return std::nullopt;
  }
  if (dimensions == 4 && !options.cutoff) {
    input.cutoff = brillouin_radius(dimensions);
    remarks.note(
        fmt::format("In four dimensions tauber depends on a cutoff. It uses {:.6g}, the radius of the "
                    "ball with the volume of the Brillouin zone; --cutoff sets another.",
                    *input.cutoff));
  }
  if (damping.source == DampingSource::measured) {
    remarks.note("The model has no damping of its own, so tauber uses the measured gamma as gamma0.");
  }

  const TauberResult result = tauber_result(input);
  TauberPrediction prediction;
  prediction.omega0 = result.omega0;
  prediction.gamma0 = input.gamma0;
  prediction.diffusivity0 = input.diffusivity;
  prediction.omega = result.omega;
  prediction.gamma = result.gamma;
  prediction.diffusivity = result.diffusivity;
  if (result.counterterm && input.cutoff == options.cutoff) {
    prediction.counterterm = *result.counterterm;
  } else {
    remarks.aside("No A_c: above one dimension it grows with the cutoff; give one with --cutoff.");
  }
  prediction.cutoff = input.cutoff;
  prediction.gamma0_source = damping.source;
  prediction.dimensions = dimensions;
  prediction.predator = rates->predator;
  prediction.prey = rates->prey;
  add_caveats(network, input, result, remarks);
  return prediction;
}

}  // namespace popfield::theory
