#pragma once

#include <string>
#include <vector>

#include "lattice/model/file/document.hpp"
#include "lattice/model/file/equation.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/resolve/values.hpp"

// Readers of the larger parts of a model file. Each throws InputError, and a model that it may change receives
// warnings. The model holds the lattice's shape and the names of all Variables.
namespace popfield::inline model {

/// What an entry may name, beside the parameters.
struct Scope {
  bool species = false;
  bool noises = false;
  bool site = false;
  bool time = false;  ///< And the levers.

  static constexpr Scope all() { return {true, true, true, true}; }
  std::vector<std::string> names(const Model& model) const;
};

/// Adds "place: key has no effect <reason>" to the model's warnings.
void warn_of_no_effect(const Entry& entry, const std::string& reason, Model& model);

/// `entry` is what a complaint points at.
int species_named(const std::string& name, const Entry& entry, const Model& model);
std::vector<int> stoichiometry(const std::vector<Term>& terms, const Entry& equation, const Model& model);

/// Needs nothing of a model.
void read_shape(const Entry& entry, const Values& values, Lattice& lattice);
void read_lattice(const Entry& entry, const Values& values, Model& model);

void read_hop(const Entry& entry, const Values& values, Species& species, Model& model);

/// At the start the time is 0, and the levers have their first values.
enum class PlacedAt { start, event };

/// An entry `from` another run adds a field to the model.
std::vector<Placement> read_placements(const Entry& entry, const Values& values, const std::string& species,
                                       PlacedAt moment, Model& model);

/// `capacity` is the entry of a lattice.capacity; the model holds the species. It leaves profiles out.
void check_initial_fits(const Entry& capacity, Model& model);

Noise read_noise(const Entry& entry, const Values& values);
SiteField read_field(const Entry& entry, const Values& values);

/// `entry` is one of `one_way_reactions`. The model holds the noises.
Reaction read_reaction(const Entry& entry, const Values& values, Model& model);

Condition read_condition(const Entry& entry, const Values& values, Model& model);
ScheduledEvent read_event(const Entry& entry, const Values& values, Model& model);

}  // namespace popfield::inline model
