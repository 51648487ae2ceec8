#pragma once

#include <optional>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The parts that species play in an epidemic.
struct EpidemicRoles {
  std::size_t susceptible = 0;
  std::vector<std::size_t> infectious;
  std::vector<std::size_t> infected;  ///< The infectious and the latent stages that lead to them.
  /// Only infection changes the susceptibles and makes new cases, so their loss counts the cases and the epidemic ends.
  bool closed = false;
};

/// Finds infection and recovery in the reactions' stoichiometry, whatever the species are called.
std::optional<EpidemicRoles> recognise_epidemic(const Model& model);

/// Whether the model is a closed epidemic, which ends and so has no stationary fluctuations.
bool is_outbreak(const Model& model);

}  // namespace popfield::measure
