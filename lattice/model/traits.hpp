#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {

/// All that a model may use beyond on-site mass action at constant rates, with no walls and no capacity.
enum class Feature {
  capacity,
  reflecting_walls,
  absorbing_walls,
  hops,
  neighbour_reactions,
  kernel_reactions,
  propensities,
  delays,
  noisy_rates,
  one_sided_walls,
  reservoirs,
  mask,
  uneven_hops,  ///< By direction, or varying. What they name is noted too.
  initial_profiles,
  site_rates,
  timed_rates,  ///< They name the time, or a lever.
  count_rates,  ///< A rate or hop, and not a propensity, names a species.
  mixed_noise,  ///< A noise stands anywhere but in a rate of noises alone.
  events,
  stopping,
};

class Features {
 public:
  constexpr Features(std::initializer_list<Feature> features) {
    for (const Feature feature : features) bits_ |= bit_of(feature);
  }

  constexpr bool contains(Feature feature) const { return (bits_ & bit_of(feature)) != 0; }

  constexpr Features operator|(Features other) const {
    other.bits_ |= bits_;
    return other;
  }

 private:
  static constexpr std::uint64_t bit_of(Feature feature) { return std::uint64_t{1} << static_cast<int>(feature); }

  std::uint64_t bits_ = 0;
};

/// For a sentence: "a capacity", "delays".
std::string phrase_of(Feature feature);

struct FeatureUse {
  Feature feature;
  std::string key;  ///< As `Model::where` takes it: "reaction.2.delay".
};

/// What a model uses. A reaction that is switched off uses nothing.
///
/// A fast path or a theory lists the features that it handles, and asks for the first beyond them. It never lists those
/// that it cannot handle, so a feature that it has not heard of is never ignored.
class ModelTraits {
 public:
  explicit ModelTraits(const Model& model);

  bool has(Feature feature) const;

  /// In the order of a model file: the lattice, the species, the reactions, the events.
  std::optional<FeatureUse> first_beyond(Features handled) const;
  bool uses_only(Features handled) const { return !first_beyond(handled); }

  /// No site differs from another in its rules, but for plain walls.
  bool is_uniform() const;
  /// No rate changes with time, but through the counts, and no event interferes.
  bool is_autonomous() const;
  /// No particle enters or leaves through a wall.
  bool is_closed() const;

 private:
  void note(Feature feature, const std::string& key);
  void note_lattice(const Lattice& lattice, const Variables& variables);
  void note_reaction(const Reaction& reaction, const std::string& key, const Variables& variables);
  void note_dependence(const Dependence& dependence, const std::string& key);

  std::vector<FeatureUse> first_uses_;
};

/// The species that are `present`, and all that they can come to make. A reaction has `products`, by species, and
/// can_fire(reaction, present) says whether those species are enough for it.
template <typename Reactions, typename CanFire>
std::vector<bool> reachable_species(std::vector<bool> present, const Reactions& reactions, const CanFire& can_fire) {
  for (bool grew = true; grew;) {
    grew = false;
    for (const auto& reaction : reactions) {
      if (!can_fire(reaction, present)) continue;
      for (std::size_t species = 0; species < present.size(); ++species) {
        if (present[species] || reaction.products[species] == 0) continue;
        present[species] = true;
        grew = true;
      }
    }
  }
  return present;
}

/// Whether a reaction is switched on and has all its reactants.
bool can_fire(const Reaction& reaction, const std::vector<bool>& present);

/// The same, by a model's own reactions.
std::vector<bool> reachable_species(const std::vector<bool>& present, const Model& model);

/// Stricter: a propensity such as beta*S*I needs I, though I be no reactant.
std::vector<bool> viable_species(const std::vector<bool>& present, const Model& model);

}  // namespace popfield::inline model
