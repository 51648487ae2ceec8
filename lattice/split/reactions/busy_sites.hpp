#pragma once

#include <span>
#include <vector>

#include "lattice/random/generator.hpp"
#include "lattice/split/reactions/reaction_kernel.hpp"

namespace popfield::split {

/// The exact leaps of SiteProcess with one site in each SIMD lane. Only formulas are worked out site by site.
///
/// A site's candidate events come at one fixed rate, above every total that it meets, so their number is drawn once
/// and a leap needs no clock. Within a leap's box a candidate is a certain event, certainly none, or in doubt. A site
/// that outgrows its rate draws the time of its last candidate, and starts anew from there.
struct BusySites {
  static constexpr Index batch = 128;  ///< Sites in flight.
  /// A lone site is several times slower here than in SiteProcess, and on a smaller lattice most are lone.
  static constexpr Index smallest_lattice = 32;
  static constexpr double shortest_leap = 8;
  static constexpr double longest_leap = 1 << 16;

  /// A site left for SiteProcess to finish.
  struct Unfinished {
    Index offset = 0;
    double elapsed = 0;
  };

  /// What a lane needs before it can leap again.
  struct Need {
    static constexpr double nothing = 0, new_rate = 1, single_events = 2;
  };

  /// One half of a step, on one stretch.
  struct Half {
    RandomKey key;
    std::uint64_t step = 0;
    std::uint64_t number = 0;              ///< 0 or 1.
    std::span<const double> coefficients;  ///< By reaction, per step.
    std::span<const float* const> terms;   ///< By site term, from the stretch's first site on.
  };

  BusySites(std::vector<SiteReaction> reactions, std::size_t species_count);

  /// Runs `sites` to the end of a half, and adds to `unfinished` those that it takes out of the list on the way.
  /// `rows` points, for each species, to the stretch's first site.
  void run(const Half& half, const Stretch& stretch, std::span<Count* const> rows, std::vector<Unfinished>& sites,
           std::vector<Unfinished>& unfinished);

  /// One leap of each of `size` lanes that needs nothing. Returns whether any needs something, or has ended.
  bool leap(const RandomKey& key, Index first_site, std::size_t size);

  /// Sets an entry of `formula_values`.
  void evaluate_formula(std::size_t reaction, std::size_t lane);

  /// Makes `formula_floors` and `formula_ceilings` hold throughout a lane's box.
  void bound_formulas(std::size_t lane);

  std::vector<SiteReaction> reactions;
  std::vector<double> largest_change;  ///< By species.
  std::vector<bool> is_reactant;
  bool has_formulas = false;

  // By lane.
  Rows<std::uint32_t> offsets{1, batch};
  Rows<double> counts, coefficients;
  Rows<double> formula_values;  ///< The latest, which will do for planning.
  /// Bounds are dear, so they are taken on a wider box, which serves several leaps.
  Rows<double> formula_floors, formula_ceilings, formula_least, formula_most;
  Rows<double> rate{1, batch}, candidates_left{1, batch};
  Rows<double> need{1, batch}, least_rate{1, batch};

  // The room of one leap.
  Rows<double> least, most;
  Rows<double> propensities, floors, margins;
  Rows<double> lane_values{6, batch};
  Rows<float> chances{4, batch};
  Rows<std::uint32_t> lane_words{5, batch};

 private:
  struct Lane {
    Unfinished* site = nullptr;
    Generator random;
    double candidates = 0;    ///< From the site's elapsed time to the end of the half.
    bool has_bounds = false;  ///< Of its formulas.
  };

  void add_lane(const Half& half, const Stretch& stretch, std::span<Count* const> rows, Unfinished& site);
  bool attend(std::size_t lane, double end);
  void remove_lane(std::size_t lane, std::span<Count* const> rows);

  std::vector<std::size_t> named_species_;  ///< By any formula.
  std::vector<Lane> lanes_;
  std::span<const float* const> terms_;
  std::vector<std::int64_t> site_counts_, site_most_;
};

}  // namespace popfield::split
