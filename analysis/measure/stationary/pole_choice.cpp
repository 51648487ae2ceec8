#include "analysis/measure/stationary/pole_choice.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/waves/slow_modes/summary.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// With these, the totals and each recorded mode relax on their own, at rates that do not change.
constexpr Features pole_features{
    Feature::capacity,         Feature::reflecting_walls, Feature::hops,   Feature::neighbour_reactions,
    Feature::kernel_reactions, Feature::propensities,     Feature::delays, Feature::noisy_rates};

std::string why_no_pole(Feature feature) {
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
      : recording_(recording), model_(recording.model), first_(first), changing_(changing), constant_(constant) {}

  ChosenPole run() {
    fit_pole();
    return chosen_;
  }

 private:
  /// False if the recorded modes should be tried.
  bool settled_by_slow_modes() {
    chosen_.slow_modes = measure_slow_pole(*recording_.slow_modes, model_, recording_.times[first_]);
    const auto found = [&](const SlowPole& pole) {
      chosen_.pole = summary_of(pole);
      if (const auto warning = disagreement_in(pole, model_)) chosen_.warnings.push_back(*warning);
      return chosen_.pole.gamma && chosen_.pole.diffusivity;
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
    // A species whose total is fixed has its own, diffusive pole. It is fitted only if there is no other.
    const bool conserved = changing_.empty();
    const std::vector<FittedSpecies>& species = conserved ? constant_ : changing_;
    if (species.empty() || (conserved && recording_.modes.empty())) {
      chosen_.pole.notes.emplace_back("omega, gamma and D are not measured: nothing that was recorded fluctuates.");
      return;
    }
    if (const auto use = ModelTraits(model_).first_beyond(pole_features)) {
      chosen_.pole.notes.push_back("omega, gamma and D are not measured: " + why_no_pole(use->feature));
      return;
    }
    if (recording_.slow_modes && settled_by_slow_modes()) return;
    const auto hop = [&](const FittedSpecies& fitted) { return model_.species[fitted.index].hop; };
    const bool unequal_hops =
        std::ranges::any_of(species, [&](const auto& one) { return hop(one) != hop(species[0]); });
    const PoleMeasurement recorded =
        measure_pole(Autocorrelations(recording_, species, first_, !conserved), {conserved, unequal_hops});
    if (chosen_.pole.fit) {
      // A small lattice has so few slow modes that its totals and faster modes may resolve more.
      if (resolved_numbers(recorded) <= resolved_numbers(chosen_.pole)) return;
      chosen_.slow_modes = SumsUnsuited{"they resolve less than the recorded modes"};
    }
    chosen_.pole = recorded;
    if (recording_.modes.empty() && chosen_.pole.fit) {
      chosen_.pole.notes.emplace_back(model_.lattice.well_mixed()
                                          ? "There is no D: the model is well mixed."
                                          : "D is not measured: the run recorded no modes. See record.modes.");
    }
  }

  const Recording& recording_;
  const Model& model_;
  std::size_t first_;
  const std::vector<FittedSpecies>& changing_;
  const std::vector<FittedSpecies>& constant_;
  ChosenPole chosen_;
};

}  // namespace

ChosenPole choose_pole(const Recording& recording, std::size_t first, const std::vector<FittedSpecies>& changing,
                       const std::vector<FittedSpecies>& constant) {
  return PoleChoice(recording, first, changing, constant).run();
}

}  // namespace popfield::measure
