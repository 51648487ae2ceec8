#include "lattice/model/model.hpp"

#include <algorithm>
#include <numeric>

namespace popfield::inline model {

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

std::vector<std::string> Model::noise_names() const {
  std::vector<std::string> names;
  names.reserve(noises.size());
  for (const Noise& noise : noises) names.push_back(noise.name);
  return names;
}

bool Model::has_delays() const {
  return std::ranges::any_of(reactions, [](const Reaction& reaction) { return reaction.delay.has_value(); });
}

bool Model::has_noisy_rates() const {
  return std::ranges::any_of(reactions, [](const Reaction& reaction) { return !reaction.noisy_rate.empty(); });
}

double Model::initial_density(std::size_t species_index) const {
  const auto sites = static_cast<double>(lattice.sites());
  // Under a capacity, boxes and exact counts displace a background density.
  double free_share = 1;
  std::vector<Box> covers;
  for (const Species& one : species) {
    for (const Placement& placement : one.initial) {
      if (!lattice.capacity) break;
      if (placement.region == Placement::Region::lattice) {
        free_share -= static_cast<double>(placement.count.value_or(0)) / (sites * *lattice.capacity);
      } else if (std::ranges::find(covers, placement.box) == covers.end()) {
        covers.push_back(placement.box);
        free_share -= static_cast<double>(placement.box.sites()) / sites;
      }
    }
  }
  double particles = 0;
  for (const Placement& placement : species[species_index].initial) {
    const double share = placement.region == Placement::Region::lattice ? std::max(free_share, 0.0) : 1;
    particles += placement.count
                     ? static_cast<double>(*placement.count)
                     : share * placement.density * lattice.volume * static_cast<double>(placement.box.sites());
  }
  return particles / (lattice.volume * sites);
}

}  // namespace popfield::inline model
