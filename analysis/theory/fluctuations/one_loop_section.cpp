#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "analysis/theory/fluctuations/one_loop.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield::theory {
namespace {

/// Why there is no expansion about this state; empty if there is one.
std::string obstacle(const ReportedState& state, std::size_t dimensions) {
  const Linearisation& uniform = state.noise.uniform_mode();
  if (uniform.stability == Stability::unstable || state.turing_unstable) return "the uniform state is unstable";
  if (uniform.kind == PointKind::degenerate) return "the fixed point has a direction with no restoring force";
  if (uniform.kind != PointKind::centre || dimensions > 2) return "";
  if (dimensions == 0) return "without damping, the fluctuations of a well-mixed system grow for ever";
  return "without damping, the sum over modes grows with the lattice in one and two dimensions";
}

/// Returns whether it is physical.
bool add_loop_density(const Model& model, const Vector& bare, const Vector& density, Predictions& out) {
  for (std::size_t a = 0; a < density.size(); ++a) {
    warn_if_large("the one_loop density of " + model.species[a].name, bare[a], density[a], trusted_shift, out);
  }
  if (std::ranges::any_of(density, [](double value) { return value < 0; })) {
    out.notes.emplace_back("No one_loop: the correction makes a density negative, so the expansion has failed.");
    return false;
  }
  out.json["one_loop"]["density"] = by_species(model, density);
  return true;
}

/// Returns whether it is physical.
bool add_loop_pole(Complex pole, Predictions& out) {
  if (pole.imag() <= 0) {
    out.notes.emplace_back(
        "No one-loop omega, gamma or D: the correction makes omega negative, so the expansion has failed.");
    return false;
  }
  out.json["one_loop"]["omega"] = pole.imag();
  warn_if_large("one_loop omega", out.json["mean_field"].value("omega", 0.0), pole.imag(), trusted_shift, out);
  out.json["one_loop"]["gamma"] = -pole.real();
  if (pole.real() > 0)
    out.warnings.emplace_back(
        "The one-loop gamma is negative, against the stationary state that the expansion assumes.");
  warn_if_large("one_loop gamma", out.json["mean_field"].value("gamma", 0.0), -pole.real(), trusted_damping_shift, out);
  return true;
}

void add_loop_diffusivity(double diffusivity, Predictions& out) {
  if (diffusivity < 0 && out.json["mean_field"]["D"].get<double>() >= 0) {
    out.notes.emplace_back("No one-loop D: the correction makes it negative, so the expansion has failed.");
    return;
  }
  out.json["one_loop"]["D"] = diffusivity;
  warn_if_large("one_loop D", out.json["mean_field"]["D"], diffusivity, trusted_shift, out);
}

void add_diffusivity(const Model& model, const LinearNoise& noise, const OneLoop& loop, Predictions& out) {
  const auto axis = diffusion_axis(model.lattice);
  if (!axis || !out.json["mean_field"].contains("D")) return;
  if (noise.has_conserved_totals()) {
    out.notes.emplace_back("No one-loop D: at q > 0 the diffusion of the conserved total turns the pole into a cut.");
  } else if (const auto diffusivity = loop.diffusivity(*axis)) {
    add_loop_diffusivity(*diffusivity, out);
  } else {
    out.notes.emplace_back("No one-loop D: its sum over modes does not converge to nine digits.");
  }
}

constexpr const char* no_oscillation = "No one-loop gamma or D: the pole is corrected only for an oscillation.";

void add_pole(const Model& model, const LinearNoise& noise, const OneLoop& loop, Predictions& out) {
  if (!leading_oscillation(noise.uniform_mode().eigenvalues)) {
    out.notes.emplace_back(no_oscillation);
    return;
  }
  const std::size_t dimensions = extended_axes(model.lattice.shape).size();
  if (noise.has_conserved_totals() && (dimensions == 1 || dimensions == 2)) {
    out.notes.emplace_back(
        "No one-loop omega, gamma or D: slow fluctuations of the conserved total make the sum over modes grow with "
        "the lattice in one and two dimensions.");
    return;
  }
  const auto pole = loop.pole();
  if (!pole) out.notes.emplace_back("No one-loop omega, gamma or D: the oscillation resonates with other modes.");
  if (pole && add_loop_pole(*pole, out)) add_diffusivity(model, noise, loop, out);
}

}  // namespace

void add_one_loop(const Model& model, const PairState& state, Predictions& out) {
  const auto axis = diffusion_axis(model.lattice);
  const auto result = state.loop.correct(axis);
  if (!result) {
    out.notes.emplace_back("No one_loop: with these kernels its sum over modes does not converge to six digits.");
    return;
  }
  if (!add_loop_density(model, padded(state.present, state.loop.bare_density()), padded(state.present, result->density),
                        out))
    return;
  if (!result->pole || !out.json["mean_field"].contains("omega")) {
    out.notes.emplace_back(no_oscillation);
  } else if (add_loop_pole(*result->pole, out) && result->wave && out.json["mean_field"].contains("D")) {
    add_loop_diffusivity((*result->pole - *result->wave).real() /
                             axis_eps(2 * std::numbers::pi / static_cast<double>(model.lattice.shape[*axis])),
                         out);
  }
}

void add_one_loop(const Model& model, const ReportedState& state, Predictions& out) {
  if (const std::string reason = obstacle(state, extended_axes(model.lattice.shape).size()); !reason.empty()) {
    out.notes.push_back(fmt::format("No one_loop: {}.", reason));
    return;
  }
  const OneLoop loop(state.noise, model.lattice);
  const auto corrected = loop.density();
  if (!corrected) {
    out.notes.emplace_back("No one_loop: some modes of the lattice are undamped, or too nearly so to be summed.");
    return;
  }
  if (!add_loop_density(model, padded(state.present, state.noise.density()), padded(state.present, *corrected), out))
    return;
  if (state.noise.uniform_mode().kind == PointKind::centre) {
    out.notes.emplace_back("Without damping the term k = 0 is singular; one_loop leaves it out.");
  }
  if (state.noise.has_conserved_totals()) {
    out.notes.emplace_back("one_loop holds each conserved total at its mean; a random start spreads it over replicas.");
  }
  add_pole(model, state.noise, loop, out);
}

}  // namespace popfield::theory
