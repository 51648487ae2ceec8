#pragma once

#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "lattice/random/generator.hpp"
#include "lattice/split/reactions/site_reaction.hpp"

namespace popfield::split {

/// The exact reaction process of one site, in double precision, for sites too full or too busy for the vector kernel.
///
/// With N particles it takes about sqrt(N) events at a time, and stays exact by thinning. While the counts stay in a
/// box, each propensity lies between a floor and a ceiling. Candidate events come at the ceilings' rate; those under a
/// floor are certain whatever their order, so a run of them is one multinomial draw. The first that is not ends the
/// leap, and is accepted or not on the counts at its own time.
class SiteProcess {
 public:
  struct Explosion {
    int species = 0;  ///< It passed max_count.
  };
  struct NotFinite {
    std::size_t reaction = 0;  ///< Its formula has no value at the present counts.
  };
  using Failure = std::variant<Explosion, NotFinite>;

  SiteProcess(std::vector<SiteReaction> reactions, std::size_t species_count);

  void set_coefficient(std::size_t reaction, double coefficient) { reactions_[reaction].law.coefficient = coefficient; }

  /// The reactions' formulas have been set to the site. Site terms must be part of the coefficients.
  std::optional<Failure> run(std::span<std::int64_t> counts, double duration, Generator& random);

 private:
  double propensity(std::size_t reaction);
  double update_propensities();
  std::int64_t plan_leap(double total);
  double leap(std::int64_t longest, double time_left, Generator& random);
  double single_events(double time_left, Generator& random);
  void fire(std::size_t reaction, std::int64_t times);

  std::vector<SiteReaction> reactions_;
  std::vector<std::int64_t> largest_change_;  ///< By species; 0 for one that is no reactant.
  std::span<std::int64_t> counts_;
  std::optional<Failure> failure_;
  std::vector<std::int64_t> least_, most_;               ///< By species: the box of a leap.
  std::vector<double> propensities_, floors_, margins_;  ///< By reaction. Ceiling = floor + margin.
  std::vector<double> flux_;                             ///< By species.
  std::vector<bool> frozen_;                             ///< By species: a change of it ends the leap.
};

}  // namespace popfield::split
