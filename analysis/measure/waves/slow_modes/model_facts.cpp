#include "analysis/measure/waves/slow_modes/model_facts.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/measure/waves/pole/conservation.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// Second differences at some scattered points.
bool is_affine(const Formula& formula, std::size_t species) {
  for (const double scale : {0.013, 0.7, 31.0}) {
    std::vector<double> values;
    for (const double step : {1.0, 2.0, 3.0}) {
      std::vector<double> point(species);
      for (std::size_t a = 0; a < species; ++a) point[a] = scale * (0.5 + step * std::sqrt(static_cast<double>(a + 2)));
      values.push_back(formula(point));
    }
    if (!(std::abs(values[0] - 2 * values[1] + values[2]) <= 1e-12 * std::abs(values[1]))) return false;
  }
  return true;
}

}  // namespace

double standing_wave_number(const Lattice& lattice, std::size_t axis, Index harmonic) {
  const double turns = lattice.boundary[axis] == Boundary::periodic ? 2 : 1;
  return turns * std::numbers::pi * static_cast<double>(harmonic) / static_cast<double>(lattice.shape[axis]);
}

double eps_of_longest_wave(const Lattice& lattice) {
  const std::optional<std::size_t> axis = theory::diffusion_axis(lattice);
  POPFIELD_EXPECTS(axis.has_value());
  return theory::axis_eps(theory::smallest_wavenumber(lattice.shape[*axis]));
}

std::size_t conserved_totals(const Model& model, const std::vector<std::size_t>& species) {
  return conservation_laws(model, species).size();
}

bool has_linear_drift(const Model& model) {
  if (ModelTraits(model).has(Feature::capacity)) return false;
  const ChannelTable table(model);
  return std::ranges::all_of(table.reactions(), [&](const Channel& channel) {
    return std::visit(
        Overloaded{[&](const MassAction&) { return channel.never_fires() || channel.order() <= 1; },
                   [&](const DensityFormula& law) { return is_affine(law.formula, model.species.size()); },
                   [](const Waiting&) { return false; }},
        channel.law);
  });
}

bool share_one_hop_rate(const Model& model, const std::vector<std::size_t>& species) {
  constexpr Features on_site{Feature::reflecting_walls, Feature::hops, Feature::propensities, Feature::delays,
                             Feature::noisy_rates};
  const auto hops_as_first = [&](std::size_t a) { return model.species[a].hop == model.species[species[0]].hop; };
  return ModelTraits(model).uses_only(on_site) && std::ranges::all_of(species, hops_as_first);
}

}  // namespace popfield::measure
