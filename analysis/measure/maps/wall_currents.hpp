#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The net number of particles that cross a wall at one open site in a unit of time, counted up the axis:
/// inflow + sum_b per_particle[b] n_b, with the counts n on that site.
struct CurrentLaw {
  int direction = 0;  ///< Of the wall, as `Lattice::wall` takes it.
  std::size_t species = 0;
  double inflow = 0;
  std::vector<double> per_particle;
};

/// "-x" is the wall at x = 0.
std::string wall_name(int direction);

/// For each species that can cross each open wall. Empty if some current is not linear in the counts with constant
/// factors: under a capacity above 1, with reactions between sites, or where a hop rate or a reservoir varies.
std::optional<std::vector<CurrentLaw>> current_laws(const Model& model);

}  // namespace popfield::measure
