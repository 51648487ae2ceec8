#include "lattice/model/model.hpp"

#include <algorithm>
#include <numeric>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::inline model {
namespace {

/// How much of its region is left to an initial density.
struct DensityShares {
  double background = 1;
  double boxes = 1;
};

/// Boxes and exact counts displace a background, and counts that do not fit beside the boxes displace those too.
DensityShares shares_under_capacity(const Model& model, Count capacity) {
  const auto sites = static_cast<double>(model.lattice.sites());
  double free_share = 1;
  double counted = 0;
  double beside_sites = 1;
  std::vector<Box> covers;
  for (const Species& one : model.species) {
    for (const Placement& placement : one.initial) {
      if (placement.region == Placement::Region::lattice) {
        const double share = static_cast<double>(placement.count.value_or(0)) / (sites * capacity);
        counted += share;
        free_share -= share;
      } else if (std::ranges::find(covers, placement.box) == covers.end()) {
        covers.push_back(placement.box);
        free_share -= static_cast<double>(placement.box.sites()) / sites;
        if (placement.count) beside_sites -= 1 / sites;
      }
    }
  }
  if (counted == 0 || free_share > -1e-12) return {.background = std::max(free_share, 0.0)};
  const double left = std::max(1 - counted / beside_sites, 0.0);
  return {.background = std::max(free_share + counted, 0.0) * left, .boxes = left};
}

}  // namespace

std::vector<std::string> boundary_names() { return {"periodic", "reflecting", "absorbing"}; }

std::vector<std::string> method_names() { return {"exact", "split", "leap"}; }

std::string RunSettings::method_name() const { return method_names()[static_cast<std::size_t>(method)]; }

Wall Lattice::wall(int direction) const {
  const int axis = direction / 2;
  const auto found = ends.find(axis);
  if (boundary[axis] != Boundary::absorbing || found == ends.end()) return {boundary[axis]};
  return found->second[direction % 2];
}

bool Lattice::has(Boundary kind) const {
  for (int direction = 0; direction < 2 * std::ssize(boundary); ++direction) {
    if (wall(direction).kind == kind) return true;
  }
  return false;
}

Box Lattice::box() const {
  Box whole;
  std::ranges::copy(shape, whole.upper.begin());
  return whole;
}

int Reaction::order() const { return std::accumulate(reactants.begin(), reactants.end(), 0); }

void Reaction::set_law(const RateLaw& new_law) {
  law = new_law;
  rate = 0;
  propensity.clear();
  noisy_rate.clear();
  delay.reset();
  std::visit(Overloaded{[&](const ConstantRate& constant) { rate = constant.rate; },
                        [&](const NoisyRate& noisy) {
                          noisy_rate = noisy.text;
                          rate = noisy.at_mean;
                        },
                        [&](const PropensityFormula& formula) { propensity = formula.text; },
                        [&](const VaryingRate& varying) {
                          if (varying.is_propensity) propensity = varying.text;
                        },
                        [&](const Delay& waiting) { delay = waiting; }},
             law);
}

RateLaw Reaction::law_as_edited() const {
  const auto shows_the_same = [&](const Reaction& other) {
    return rate == other.rate && propensity == other.propensity && noisy_rate == other.noisy_rate &&
           delay == other.delay;
  };
  if (shows_the_same(as_resolved ? *as_resolved : Reaction())) return law;
  if (delay) return *delay;
  if (!propensity.empty()) return PropensityFormula{.text = propensity};
  if (!noisy_rate.empty()) return NoisyRate{.text = noisy_rate};
  return ConstantRate{rate};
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
  POPFIELD_EXPECTS(species_index < species.size());
  const auto sites = static_cast<double>(lattice.sites());
  const DensityShares shares = lattice.capacity ? shares_under_capacity(*this, *lattice.capacity) : DensityShares();
  double particles = 0;
  for (const Placement& placement : species[species_index].initial) {
    const double share = placement.region == Placement::Region::lattice ? shares.background : shares.boxes;
    particles += placement.count
                     ? static_cast<double>(*placement.count)
                     : share * placement.density * lattice.volume * static_cast<double>(placement.box.sites());
  }
  return particles / (lattice.volume * sites);
}

}  // namespace popfield::inline model
