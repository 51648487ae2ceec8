#pragma once

#include <cstddef>
#include <optional>
#include <variant>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

/// How the totals tell the cases in one population, such as the hosts, the vectors or an age class.
struct CaseCount {
  std::vector<std::size_t> susceptible;
  std::vector<std::size_t> infected;  ///< Whoever is one of these at the start is a case.
  /// By species. The weighted sum of the totals rises by 1 with each infection, and nothing else changes it.
  std::vector<double> weights;
};

enum class NoFinalSize {
  renewed,    ///< The susceptibles do not run out.
  imported,   ///< Cases arise without infection.
  uncounted,  ///< The totals do not tell infections from other losses.
};

/// The parts that species play in an epidemic. Vectors that are renewed while their hosts run out are only `infected`.
struct EpidemicRoles {
  std::vector<std::size_t> susceptible;
  std::vector<std::size_t> at_risk;  ///< The susceptibles and what can become one.
  std::vector<std::size_t> infectious;
  std::vector<std::size_t> infected;  ///< All that can still lead to a case: latent stages and free pathogens too.
  bool closed = false;                ///< The infection is bound to die out, for want of susceptibles.
  std::variant<std::vector<CaseCount>, NoFinalSize> cases;  ///< By population.
};

/// Finds infection and recovery in the reactions' stoichiometry, whatever the species are called.
std::optional<EpidemicRoles> recognise_epidemic(const Model& model);

/// Whether the model is a closed epidemic, which ends and so has no stationary fluctuations.
bool is_outbreak(const Model& model);

}  // namespace popfield::measure
