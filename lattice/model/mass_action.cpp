#include "lattice/model/mass_action.hpp"

namespace popfield::inline model {

MassAction::MassAction(const Reaction& reaction, double volume) : rate(reaction.count_rate(volume)) {
  for (int species = 0; species < std::ssize(reaction.reactants); ++species) {
    for (int offset = 0; offset < reaction.reactants[species]; ++offset) factors.push_back({species, offset});
    if (const int amount = reaction.change(species); amount != 0) changes.push_back({species, amount});
  }
}

}  // namespace popfield::inline model
