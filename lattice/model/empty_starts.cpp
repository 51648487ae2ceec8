#include "lattice/model/empty_starts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "lattice/model/traits.hpp"

namespace popfield::inline model {
namespace {

constexpr double often = 0.02;
constexpr std::size_t most_species_followed = 16;  // Each costs a search through the reactions.

/// Under a capacity it leaves out that entries displace one another, which only raises the chance.
double chance_of_none(const Species& species, const Lattice& lattice) {
  double logarithm = 0;
  for (const Placement& placement : species.initial) {
    if (placement.count.value_or(0) > 0 || placement.profile) return 0;
    const double mean = placement.density * lattice.volume;
    double per_site = -mean;
    if (lattice.capacity) per_site = *lattice.capacity * std::log1p(-std::min(mean / *lattice.capacity, 1.0));
    logarithm += per_site * static_cast<double>(placement.box.sites());
  }
  return std::exp(logarithm);
}

std::string empty_start_warning(const std::vector<std::size_t>& group, double chance, const Model& model) {
  std::vector<std::string> names;
  names.reserve(group.size());
  for (const std::size_t species : group) names.push_back(model.species[species].name);
  const double mean =
      model.initial_density(group[0]) * model.lattice.volume * static_cast<double>(model.lattice.sites());
  return fmt::format(
      "{}: {:.3g}% of replicas start with no {}, since a density gives a {} number, here of mean {:.3g} for {}; for an "
      "exact number write initial = {{ count = {} }}",
      model.where("species." + names[0] + ".initial"), std::round(100 * chance), fmt::join(names, " and no "),
      model.lattice.capacity ? "binomial" : "Poisson", mean, names[0], std::max(std::round(mean), 1.0));
}

}  // namespace

std::vector<std::string> empty_start_warnings(const Model& model) {
  // Events and reservoirs may bring what is missing, and a mask changes the odds.
  if (!model.events.empty() || !model.lattice.ends.empty() || model.lattice.mask) return {};
  std::vector<double> chances;
  std::vector<bool> sure;
  for (const Species& species : model.species) {
    chances.push_back(chance_of_none(species, model.lattice));
    sure.push_back(chances.back() < often);
  }
  const auto is_scarce = [](double chance) { return chance >= often && chance < 1; };
  if (std::ranges::none_of(chances, is_scarce)) return {};
  sure = viable_species(sure, model);

  std::vector<std::size_t> scarce;
  std::vector<std::vector<bool>> offspring;
  for (std::size_t species = 0; species < sure.size(); ++species) {
    if (sure[species] || !is_scarce(chances[species])) continue;
    if (scarce.size() == most_species_followed) break;
    std::vector<bool> present = sure;
    present[species] = true;
    scarce.push_back(species);
    offspring.push_back(viable_species(present, model));
  }

  // A species is missing for good only if all that could make it are missing too.
  std::set<std::vector<std::size_t>> groups;
  std::vector<std::string> warnings;
  for (const std::size_t species : scarce) {
    std::vector<std::size_t> group;
    double chance = 1;
    for (std::size_t maker = 0; maker < scarce.size(); ++maker) {
      if (!offspring[maker][species]) continue;
      group.push_back(scarce[maker]);
      chance *= chances[scarce[maker]];
    }
    if (chance < often) continue;
    const bool is_new = groups.insert(group).second;
    if (is_new) warnings.push_back(empty_start_warning(group, chance, model));
  }
  return warnings;
}

}  // namespace popfield::inline model
