#include "analysis/theory/mean_field/mean_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/theory/mean_field/steady_states.hpp"

namespace popfield::theory {
namespace {

std::optional<double> diffusivity_of(const ReportedState& state, Complex pole, std::size_t axis) {
  // The one-loop D corrects that of the least damped oscillation, so both must follow the same branch.
  if (state.network.is_on_site_mass_action() && pole.imag() > 0) return state.waves.oscillation_diffusivity(axis);
  return state.waves.diffusivity(pole, axis);
}

/// The slowest of those that a run at this point still shows. A species that has died out stirs up none.
Complex slowest_relaxation(const ReportedState& state, Remarks& remarks) {
  const ComplexVector& values = state.waves.uniform_mode().eigenvalues;
  if (values.empty()) return 0;  // Every total is conserved, so no eigenvalue but 0 is left.
  const Support survivors = support_of(state.density);
  const auto alive = std::ranges::count(survivors, true);
  if (alive == 0 || alive == std::ssize(survivors)) return values.front();
  const Linearisation own = linearise(state.network.restricted_to(survivors), entries_in(survivors, state.density));
  if (own.eigenvalues.empty() || own.stability != Stability::stable) return values.front();
  const Complex slowest = nearest(values, own.eigenvalues.front());
  if (slowest != values.front()) {
    remarks.note("gamma is that of the species that survive; the others die out more slowly.");
  }
  return slowest;
}

/// Its waves are slower than any that relax, and D could be taken for theirs.
void remark_on_conserved_waves(const ReportedState& state, std::size_t axis, bool oscillates, Remarks& remarks) {
  if (!state.waves.has_conserved_totals() || state.waves.uniform_mode().eigenvalues.empty()) return;
  const std::optional<double> diffusivity = state.waves.diffusivity(0, axis);
  if (diffusivity && std::abs(*diffusivity) <= 1e-9 * state.waves.rate_scale()) return;
  if (!diffusivity && oscillates) return;
  const std::string sentence =
      fmt::format("D belongs to the waves that decay at gamma. It is not how fast a conserved sum spreads{}.",
                  diffusivity ? fmt::format(", which in mean field has the diffusivity {:.4g}", *diffusivity) : "");
  if (oscillates) {
    remarks.note(sentence);
  } else {
    remarks.warn(sentence);
  }
}

void add_leading_mode(const Lattice& lattice, const ReportedState& state, MeanField& result, Remarks& remarks) {
  const Linearisation& uniform = state.waves.uniform_mode();
  const ComplexVector& values = uniform.eigenvalues;
  if (uniform.stability == Stability::stable && !values.empty()) result.relaxation_rate = -values.front().real();
  const auto oscillation = leading_oscillation(values);
  if (oscillation) {
    result.omega = oscillation->imag();
  } else if (uniform.stability == Stability::unstable) {
    remarks.aside("No omega, gamma or D: nothing oscillates about this fixed point, and it repels.");
    return;
  } else {
    remarks.aside(
        "No omega: nothing oscillates about this fixed point. gamma and D are those of the slowest relaxation of the "
        "totals.");
  }
  const Complex pole = oscillation ? *oscillation : slowest_relaxation(state, remarks);
  result.gamma = 0.0 - pole.real();  // Never -0.
  const auto axis = diffusion_axis(lattice);
  if (!axis) {
    remarks.aside("No D: the model is well mixed.");
    return;
  }
  if (state.waves.shape().empty()) return;  // The hops are uneven, on which `derive` remarks.
  result.diffusivity = diffusivity_of(state, pole, *axis);
  if (!result.diffusivity) {
    remarks.note("No D: the longest wave of this lattice does not continue the uniform mode in one way.");
  } else if (*result.gamma > 0 && std::abs(*result.diffusivity) > 0) {
    remark_on_conserved_waves(state, *axis, oscillation.has_value(), remarks);
  }
}

void remark_on_patterns(const FastestMode& mode, Remarks& remarks) {
  remarks.note(fmt::format("The uniform state is Turing unstable: modes near eps(k) = {:.3g} grow at rate {:.3g}.",
                           mode.eps, mode.growth_rate));
  remarks.warn("Patterns form on this lattice, so a run does not stay at the mean-field densities.");
}

}  // namespace

bool is_finite(const MeanField& mean_field) {
  for (const auto& [species, chance] : mean_field.chi) {
    if (!std::isfinite(chance)) return false;
  }
  const FastestMode turing = mean_field.turing.value_or(FastestMode{});
  return all_finite(mean_field.density) &&
         all_finite({mean_field.relaxation_rate, mean_field.omega, mean_field.gamma, mean_field.diffusivity,
                     mean_field.front_speed, turing.eps, turing.growth_rate});
}

std::optional<MeanField> predict_mean_field(const Model& model, const SteadyStates& states, Remarks& remarks) {
  if (!states.reported) return std::nullopt;
  const ReportedState& state = *states.reported;
  MeanField result;
  result.density = without_counters(state.point.density, states.counters);
  result.stability = state.waves.uniform_mode().stability;
  result.kind = state.waves.uniform_mode().kind;
  result.turing = state.turing;
  if (state.point.in_continuum) {
    remarks.note("This fixed point is one of a continuum: it depends on the initial state and its layout.");
  }
  if (result.stability == Stability::unstable) {
    remarks.warn("The fixed point is unstable, so a run does not stay at the mean-field densities.");
  }
  add_leading_mode(model.lattice, state, result, remarks);
  if (state.turing) remark_on_patterns(*state.turing, remarks);
  return result;
}

}  // namespace popfield::theory
