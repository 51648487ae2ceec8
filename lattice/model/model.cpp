#include "lattice/model/model.hpp"

#include <algorithm>
#include <numeric>

namespace popfield {

std::vector<std::string> boundary_names() { return {"periodic", "reflecting", "absorbing"}; }

bool Lattice::has(Boundary kind) const { return std::ranges::find(boundary, kind) != boundary.end(); }

Box Lattice::box() const {
  Box whole;
  std::ranges::copy(shape, whole.upper.begin());
  return whole;
}

int Reaction::order() const { return std::accumulate(reactants.begin(), reactants.end(), 0); }

double Reaction::count_rate(double volume) const {
  if (order() == 0) return rate * volume;
  double result = rate;
  for (int power = order(); power > 1; --power) result /= volume;
  return result;
}

std::string Model::where(const std::string& key) const {
  const auto found = places.find(key);
  return found == places.end() ? source : found->second;
}

std::vector<std::string> Model::species_names() const {
  std::vector<std::string> names;
  names.reserve(species.size());
  for (const Species& one : species) names.push_back(one.name);
  return names;
}

double Model::initial_density(std::size_t species_index) const {
  double particles = 0;
  for (const Placement& placement : species[species_index].initial) {
    particles += placement.count ? static_cast<double>(*placement.count)
                                 : placement.density * lattice.volume * static_cast<double>(placement.box.sites());
  }
  return particles / (lattice.volume * static_cast<double>(lattice.sites()));
}

}  // namespace popfield
