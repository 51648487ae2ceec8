#include "analysis/theory/fluctuations/one_loop_correction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "analysis/theory/fluctuations/drawn_totals.hpp"
#include "analysis/theory/fluctuations/one_loop.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

const char* why_no_loops(const Network& network) {
  if (network.has_capacity()) return "No one_loop: it expands about Poisson occupation, which a capacity rules out.";
  if (network.has_formulas()) return "No one_loop: its vertices are those of mass action, and a propensity has none.";
  return "No one_loop: with pair reactions it needs a stable uniform state and no conserved total.";
}

/// Why there is no expansion about this state, if there is none.
std::optional<std::string> obstacle_in(const ReportedState& state, std::size_t dimensions) {
  const Linearisation& uniform = state.waves.uniform_mode();
  if (uniform.stability == Stability::unstable || state.turing) return "the uniform state is unstable";
  if (uniform.kind == PointKind::degenerate) return "the fixed point has a direction with no restoring force";
  if (uniform.kind != PointKind::centre || dimensions > 2) return std::nullopt;
  if (dimensions == 0) return "without damping, the fluctuations of a well-mixed system grow for ever";
  return "without damping, the sum over modes grows with the lattice in one and two dimensions";
}

/// Fills a OneLoopCorrection with those of the loop's results that are physical, and remarks on the rest.
class CorrectionBuilder {
 public:
  CorrectionBuilder(const Model& model, const SteadyStates& states, const MeanField& bare, Remarks& remarks)
      : model_(model),
        counters_(states.counters),
        state_(*states.reported),
        bare_(bare),
        remarks_(remarks),
        loop_(state_.network, state_.density, model.lattice),
        axis_(diffusion_axis(model.lattice)) {}

  std::optional<OneLoopCorrection> on_site(const std::vector<Vector>& starts) {
    const std::optional<Vector> density = loop_.density();
    if (!density) {
      remarks_.note("No one_loop: some modes of the lattice are undamped, or too nearly so to be summed.");
      return std::nullopt;
    }
    if (!accept_density(averaged_over_totals(padded(state_.present, *density), starts))) return std::nullopt;
    if (bare_.kind == PointKind::centre)
      remarks_.aside("Without damping the term k = 0 is singular; one_loop leaves it out.");
    add_on_site_pole();
    return result_;
  }

  /// A sum that fails here shows that the rule is too coarse for the kernels, so none is trusted.
  std::optional<OneLoopCorrection> with_kernels() {
    const bool wave_oscillates =
        bare_.omega && axis_ && oscillates_at(wave_along(*axis_, smallest_wavenumber(model_.lattice.shape[*axis_])));
    const std::optional<Vector> density = loop_.density();
    const std::optional<Complex> pole = loop_.pole();
    const std::optional<double> diffusivity = pole && wave_oscillates ? loop_.diffusivity(*axis_) : std::nullopt;
    if (!density || (oscillates_at({}) && !pole) || (pole && wave_oscillates && !diffusivity)) {
      remarks_.note("No one_loop: with these kernels its sum over modes does not converge to six digits.");
      return std::nullopt;
    }
    if (!accept_density(padded(state_.present, *density))) return std::nullopt;
    if (!pole) {
      remarks_.aside(no_oscillation);
      return result_;
    }
    if (!accept_pole(*pole)) return result_;
    if (diffusivity && bare_.diffusivity) accept_diffusivity(*diffusivity);
    return result_;
  }

 private:
  static constexpr const char* no_oscillation =
      "No one-loop gamma or D: the pole is corrected only for an oscillation.";

  bool oscillates_at(const Vector& k) const { return state_.waves.oscillation(state_.waves.wave(k)).has_value(); }

  void add_on_site_pole() {
    if (!bare_.omega) {
      remarks_.aside(no_oscillation);
      return;
    }
    const bool conserves = state_.waves.has_conserved_totals();
    const std::size_t dimensions = extended_axes(model_.lattice.shape).size();
    if (conserves && (dimensions == 1 || dimensions == 2)) {
      remarks_.note(
          "No one-loop omega, gamma or D: slow fluctuations of the conserved total make the sum over modes grow with "
          "the lattice in one and two dimensions.");
      return;
    }
    const std::optional<Complex> pole = loop_.pole();
    if (!pole) {
      remarks_.note("No one-loop omega, gamma or D: the oscillation resonates with other modes.");
      return;
    }
    if (!accept_pole(*pole)) return;
    if (!axis_ || !bare_.diffusivity) return;
    if (conserves) {
      remarks_.note("No one-loop D: at q > 0 the diffusion of the conserved total turns the pole into a cut.");
    } else if (const std::optional<double> diffusivity = loop_.diffusivity(*axis_)) {
      accept_diffusivity(*diffusivity);
    } else {
      remarks_.note("No one-loop D: its sum over modes does not converge to nine digits.");
    }
  }

  Vector averaged_over_totals(Vector density, const std::vector<Vector>& starts) {
    const std::optional<Vector> shift = shift_from_drawn_totals(state_, starts);
    if (!shift) {
      remarks_.warn(
          "Some replicas drew a conserved total that has no such fixed point; one_loop is that of the mean total.");
      return density;
    }
    for (std::size_t a = 0; a < density.size(); ++a) density[a] += (*shift)[a];
    return density;
  }

  /// Returns whether it is physical.
  bool accept_density(const Vector& density) {
    for (std::size_t a = 0; a < density.size(); ++a) {
      warn_if_large("the one_loop density of " + model_.species[a].name, state_.point.density[a], density[a],
                    trusted_shift, remarks_);
    }
    if (std::ranges::any_of(density, [](double value) { return value < 0; })) {
      remarks_.note("No one_loop: the correction makes a density negative, so the expansion has failed.");
      return false;
    }
    result_.density = without_counters(density, counters_);
    return true;
  }

  /// Returns whether it is physical.
  bool accept_pole(Complex pole) {
    if (pole.imag() <= 0) {
      remarks_.note("No one-loop omega, gamma or D: the correction makes omega negative, so the expansion has failed.");
      return false;
    }
    result_.omega = pole.imag();
    result_.gamma = -pole.real();
    warn_if_large("one_loop omega", bare_.omega.value_or(0), pole.imag(), trusted_shift, remarks_);
    if (pole.real() > 0)
      remarks_.warn("The one-loop gamma is negative, against the stationary state that the expansion assumes.");
    warn_if_large("one_loop gamma", bare_.gamma.value_or(0), -pole.real(), trusted_damping_shift, remarks_);
    return true;
  }

  void accept_diffusivity(double diffusivity) {
    if (diffusivity < 0 && *bare_.diffusivity >= 0) {
      remarks_.note("No one-loop D: the correction makes it negative, so the expansion has failed.");
      return;
    }
    result_.diffusivity = diffusivity;
    warn_if_large("one_loop D", *bare_.diffusivity, diffusivity, trusted_shift, remarks_);
  }

  const Model& model_;
  const Support& counters_;
  const ReportedState& state_;
  const MeanField& bare_;
  Remarks& remarks_;
  OneLoop loop_;
  std::optional<std::size_t> axis_;
  OneLoopCorrection result_;
};

}  // namespace

bool is_finite(const OneLoopCorrection& correction) {
  return all_finite(correction.density) && all_finite({correction.omega, correction.gamma, correction.diffusivity});
}

bool has_loop_expansion(const SteadyStates& states, Remarks& remarks) {
  if (!states.reported) return false;
  const ReportedState& state = *states.reported;
  if (state.network.is_on_site_mass_action()) return true;
  const bool damped = state.waves.uniform_mode().stability == Stability::stable && !state.turing;
  if (state.network.is_mass_action() && damped && !state.waves.has_conserved_totals()) return true;
  remarks.aside(why_no_loops(state.network));
  return false;
}

std::optional<OneLoopCorrection> correct_to_one_loop(const Model& model, const SteadyStates& states,
                                                     const MeanField& mean_field, const std::vector<Vector>& starts,
                                                     Remarks& remarks) {
  POPFIELD_EXPECTS(states.reported && states.reported->network.is_mass_action());
  if (!is_in_scope(model, one_loop_features, "one_loop", remarks)) return std::nullopt;
  if (const auto reason = obstacle_in(*states.reported, extended_axes(model.lattice.shape).size())) {
    // About a centre a user may well expect it; the other states say for themselves that they are not stationary.
    const std::string sentence = fmt::format("No one_loop: {}.", *reason);
    if (mean_field.kind == PointKind::centre) {
      remarks.note(sentence);
    } else {
      remarks.aside(sentence);
    }
    return std::nullopt;
  }
  CorrectionBuilder builder(model, states, mean_field, remarks);
  return states.reported->waves.has_kernels() ? builder.with_kernels() : builder.on_site(starts);
}

}  // namespace popfield::theory
