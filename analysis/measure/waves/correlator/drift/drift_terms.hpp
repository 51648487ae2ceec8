#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lattice/model/channels/count_law.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/kernel.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// change * propensity, on a site with enough room.
struct OnSiteTerm {
  double change = 0;
  MassAction law;                  ///< With a formula, it only says where the reactants are present.
  std::optional<Formula> formula;  ///< Of the densities.
  std::int32_t room_needed = 0;
};

/// What one site of a pair gives to its rate: a species' count, or else 1; but 0 without enough room.
struct PairEnd {
  std::optional<int> species;
  std::int32_t room_needed = 0;
};

/// coefficient * here(x) * the sum of V(y - x) there(y) over the other sites y.
struct PairTerm {
  double coefficient = 0;
  PairEnd here, there;
};

/// The pair terms that share a kernel V.
struct KernelTerms {
  Range range;
  std::vector<KernelEntry> kernel;  ///< The offsets that can lead to another site.
  std::vector<PairTerm> terms;
};

/// The master equation's mean rate of change of one species on a site, as a sum.
struct SpeciesDrift {
  std::vector<OnSiteTerm> on_site;
  std::vector<KernelTerms> pairs;
  /// The rate of hops that nothing blocks. They are not among the terms, as they just add -hop eps n to a mode.
  double free_hop = 0;
};

/// For each of these species. None if the counts alone do not give the drift, or if a kernel is too wide to sum over.
std::optional<std::vector<SpeciesDrift>> drift_terms(const Model& model, const std::vector<std::size_t>& species);

/// How far the terms look along an axis.
Index reach_of_drift(const std::vector<SpeciesDrift>& drifts, int axis);

}  // namespace popfield::measure
