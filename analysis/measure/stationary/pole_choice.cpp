#include "analysis/measure/stationary/pole_choice.hpp"

#include <fmt/format.h>

#include <string>
#include <variant>

#include "analysis/measure/waves/pole/recorded_pole.hpp"
#include "analysis/measure/waves/slow_modes/model_facts.hpp"
#include "analysis/measure/waves/slow_modes/summary.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// With these, the totals and each recorded mode relax on their own, at rates that do not change.
constexpr Features pole_features{
    Feature::capacity,         Feature::reflecting_walls, Feature::hops,    Feature::neighbour_reactions,
    Feature::kernel_reactions, Feature::propensities,     Feature::delays,  Feature::noisy_rates,
    Feature::count_rates,      Feature::initial_profiles, Feature::stopping};

std::string why_no_pole(Feature feature, const Model& model) {
  if (feature == Feature::absorbing_walls && ModelTraits(model).has(Feature::reservoirs)) feature = Feature::reservoirs;
  if (feature == Feature::absorbing_walls) {
    return "with an absorbing boundary the totals mix many modes. Use periodic or reflecting boundaries.";
  }
  return fmt::format("the fit does not cover {}.", phrase_of(feature));
}

int resolved_numbers(const PoleMeasurement& pole) {
  return (pole.omega ? 1 : 0) + (pole.gamma ? 1 : 0) + (pole.diffusivity ? 1 : 0);
}

class PoleChoice {
 public:
  PoleChoice(const Recording& recording, std::size_t first, const std::vector<FittedSpecies>& changing,
             const std::vector<FittedSpecies>& constant)
      : recording_(recording),
        model_(recording.model),
        first_(first),
        recorded_(recording, first, changing, constant) {}

  ChosenPole run() {
    fit_pole();
    return chosen_;
  }

 private:
  SlowPoleResult pole_of_sums() const {
    // Under a linear drift the static part drops out of the combination of species that is fitted.
    if (recorded_.has_frozen_background() && !has_linear_drift(model_)) {
      return SumsUnsuited{"a frozen background leaves a static part in them"};
    }
    return measure_slow_pole(*recording_.slow_modes, model_, recording_.times[first_]);
  }

  /// The sums follow one combination of the species, which need not carry the line that the totals show. A relaxation
  /// may well be weak in them, and a noise drives the totals alone.
  bool is_off_the_spectrum(const PoleMeasurement& pole) const {
    return pole.omega && !ModelTraits(model_).has(Feature::noisy_rates) && !recorded_.bear_out(pole);
  }

  /// False if the recorded modes should be tried.
  bool settled_by_slow_modes() {
    chosen_.slow_modes = pole_of_sums();
    const auto found = [&](const SlowPole& pole) {
      chosen_.pole = summary_of(pole, model_);
      if (is_off_the_spectrum(chosen_.pole)) {
        chosen_.pole = pole_off_the_spectrum();
        return true;
      }
      return chosen_.pole.gamma && (chosen_.pole.diffusivity || !recorded_.context().couples_sites);
    };
    const auto refuted = [&](const NoSinglePole&) {
      chosen_.pole.notes.emplace_back("omega, gamma and D are not measured: the slow modes do not decay as one pole.");
      return true;
    };
    const auto unsuited = [&](const SumsUnsuited& sums) {
      chosen_.asides.push_back(fmt::format("The sums over all slow modes give no pole: {}.", sums.reason));
      return false;
    };
    return std::visit(Overloaded{found, refuted, unsuited}, *chosen_.slow_modes);
  }

  void fit_pole() {
    if (!recorded_.fluctuate()) {
      chosen_.pole.asides.emplace_back("omega, gamma and D are not measured: nothing that was recorded fluctuates.");
      return;
    }
    if (const auto use = ModelTraits(model_).first_beyond(pole_features)) {
      chosen_.pole.notes.push_back("omega, gamma and D are not measured: " + why_no_pole(use->feature, model_));
      return;
    }
    if (recording_.slow_modes && settled_by_slow_modes()) return;
    const PoleMeasurement recorded = recorded_.pole();
    if (chosen_.pole.fit) {
      // A small lattice has so few slow modes that its totals and faster modes may resolve more.
      if (resolved_numbers(recorded) <= resolved_numbers(chosen_.pole)) return;
      chosen_.slow_modes = SumsUnsuited{"they resolve less than the recorded modes"};
    }
    chosen_.pole = recorded;
  }

  const Recording& recording_;
  const Model& model_;
  std::size_t first_;
  RecordedModes recorded_;
  ChosenPole chosen_;
};

}  // namespace

ChosenPole choose_pole(const Recording& recording, std::size_t first, const std::vector<FittedSpecies>& changing,
                       const std::vector<FittedSpecies>& constant) {
  return PoleChoice(recording, first, changing, constant).run();
}

}  // namespace popfield::measure
