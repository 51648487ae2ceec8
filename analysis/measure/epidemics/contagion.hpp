#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/epidemics/reaction_steps.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// A step that turns one susceptible into one case, which in the end brings about the same step again.
struct Infection {
  std::size_t step = 0;
  std::size_t susceptible = 0;
  std::size_t product = 0;
  SpeciesSet agents;
  bool is_limited = false;  ///< Its susceptibles are not renewed, so it fires only so often.
};

/// How an infection passes through a model's reactions.
struct Contagion {
  std::vector<ReactionStep> steps;
  std::vector<Infection> infections;
  SpeciesSet susceptible;
  SpeciesSet at_risk;        ///< The susceptibles and what can become one.
  SpeciesSet infected;       ///< The agents and the stages that lead to them, free pathogens included.
  SpeciesSet hosts;          ///< The infected without the free pathogens.
  SpeciesSet infectious;     ///< The hosts that infect, or that release what does.
  bool has_imports = false;  ///< Cases arise without infection.
  bool burns_out = false;    ///< There can be only so many infections.
  bool clears = false;       ///< Every case ends by itself.

  bool is_infection(std::size_t step) const;
};

/// None unless the model has infection and recovery, and is neither predation nor a chemical autocatalysis.
std::optional<Contagion> find_contagion(const Model& model);

}  // namespace popfield::measure
