#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/split/rates/rate_form.hpp"
#include "lattice/split/reactions/site_reaction.hpp"

namespace popfield::split {

/// A reaction, or the inflow from a reservoir. Its propensity is the law of `on_site`, times a noisy or varying factor.
struct SplitReaction {
  /// For messages.
  std::string subject() const { return (is_propensity ? "the propensity of \"" : "the rate of \"") + equation + '"'; }

  SiteReaction on_site;
  std::vector<int> reactants;
  std::string equation;
  std::optional<std::size_t> noisy_channel{};  ///< Its number in the table, if its rate names noises alone.
  std::optional<VaryingRule> varying{};
  bool is_propensity = false;  ///< The law is then of order 0, and `varying` is all of the rate.
  double typical_factor = 1;
};

}  // namespace popfield::split
