#include "analysis/measure/maps/wall_currents.hpp"

#include <numeric>

#include "lattice/model/traits.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::measure {
namespace {

std::optional<double> value_if_constant(const WrittenExpression& amount) {
  if (!amount.expression.names().empty()) return std::nullopt;
  return amount.expression.value();
}

std::optional<double> constant_hop(const Species& species, int direction) {
  return species.hop == Species::uneven ? value_if_constant(species.hops[direction]) : species.hop;
}

bool add_current_laws(const Model& model, int direction, std::vector<CurrentLaw>& laws) {
  const Lattice& lattice = model.lattice;
  if (lattice.capacity > Count{1}) return false;
  const Wall wall = lattice.wall(direction);
  std::vector<double> beyond(model.species.size());
  for (std::size_t a = 0; a < wall.reservoir.size(); ++a) {
    const auto density = value_if_constant(wall.reservoir[a]);
    if (!density) return false;
    beyond[a] = *density * lattice.volume;
  }
  const double room_beyond = lattice.capacity ? 1 - std::accumulate(beyond.begin(), beyond.end(), 0.0) : 1;
  const double sign = direction % 2 == 0 ? 1 : -1;
  for (std::size_t a = 0; a < beyond.size(); ++a) {
    const auto outwards = constant_hop(model.species[a], direction);
    const auto inwards = constant_hop(model.species[a], direction % 2 == 0 ? direction + 1 : direction - 1);
    if (!outwards || !inwards) return false;
    const double inflow = sign * *inwards * beyond[a];
    if (inflow == 0 && *outwards == 0) continue;
    // Under exclusion any particle on the site bars the way in.
    laws.push_back({direction, a, inflow, std::vector(beyond.size(), lattice.capacity ? -inflow : 0.0)});
    laws.back().per_particle[a] -= sign * *outwards * room_beyond;
  }
  return true;
}

}  // namespace

std::string wall_name(int direction) { return (direction % 2 == 0 ? "-" : "+") + axis_name(direction / 2); }

std::optional<std::vector<CurrentLaw>> current_laws(const Model& model) {
  const ModelTraits traits(model);
  std::vector<CurrentLaw> laws;
  if (traits.is_closed()) return laws;
  if (traits.has(Feature::neighbour_reactions) || traits.has(Feature::kernel_reactions)) return std::nullopt;
  for (int direction = 0; direction < 2 * model.lattice.dimensions(); ++direction) {
    if (model.lattice.wall(direction).kind == Boundary::absorbing && !add_current_laws(model, direction, laws))
      return std::nullopt;
  }
  return laws;
}

}  // namespace popfield::measure
