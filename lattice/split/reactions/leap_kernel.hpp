#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lattice/random/streams.hpp"
#include "lattice/split/reactions/site_reaction.hpp"
#include "lattice/split/vectors/rows.hpp"

namespace popfield::split {

/// Runs half a step of reactions by leaps, on the sites where that is accurate: one site in each SIMD lane.
///
/// A leap is the weak trapezoidal one of Anderson and Mattingly, with its mean corrected to the Runge-Kutta path. With
/// a the propensities times its length, nu the changes, and k1 to k4 the Runge-Kutta stages of a:
///
///     x'  = x  + nu Poisson(k1/2)
///     x'' = x' + nu Poisson(max(0, a(x') - k1/2 + (k1 - 4 k2 + 2 k3 + k4)/6))
///
/// Counts stay integers; only the propensities are floats. Time is in steps.
struct LeapKernel {
  /// A species with fewer than this, times the most that one event needs of it, is scarce.
  static constexpr float fewest_particles = 16;
  /// Of a species in one leap: its gains and losses, each times the order of its reaction, over its count. That bounds
  /// the eigenvalues of the Jacobian, and keeps every species 6 standard deviations from running out.
  static constexpr float largest_turnover = 0.25F;
  static constexpr float fewest_events = 4;     ///< Expected in a leap. Fewer are cheaper one by one.
  static constexpr float most_leaps = 1 << 20;  ///< In half a step: a float must resolve their length.
  /// A site that expects more in the time left is worth watching for the moment from which it can leap.
  static constexpr float busy_events = 4096;
  static constexpr float first_interlude = 128;  ///< Expected events. Each further one is four times as long.
  static constexpr float duration = 0.5F;
  static constexpr Index batch = 256;  ///< Sites in flight; their working rows fit the first-level cache.

  /// What one reaction does to a species.
  struct Change {
    std::size_t reaction = 0;
    int amount = 0;
  };

  /// The part of a species in the reactions.
  struct Role {
    std::vector<Change> changes;
    float fewest = 0;  ///< To leap with. It is 0 if no propensity depends on the species, or nothing changes it.
    float largest_change = 0;
    std::vector<std::size_t> formulas;  ///< The reactions that have a formula, and depend on the species.
  };

  /// Exact events that a site takes before it tries to leap again, with the time that is left at both ends.
  struct Interlude {
    std::uint32_t offset = 0;
    float left_before = 0;
    float left_after = 0;
  };

  /// One half step's.
  struct Randomness {
    RandomKey key;
    std::uint64_t step = 0;
    float dither = 0;
    std::uint32_t attempt = 0;
  };

  /// `reactions` have their rates per step, which may change between runs. They must outlive it.
  LeapKernel(std::span<const SiteReaction> reactions, std::size_t species_count, std::size_t term_count);

  /// `counts` and `terms` point to the stretch's first site. The first attempt takes the sites that can leap or are
  /// busy, marks them in `is_taken`, and returns their number. The caller runs the `interludes` that it leaves, and the
  /// next attempt goes on from their ends.
  Index run(const Randomness& randomness, const Stretch& stretch, std::span<const float* const> terms,
            std::span<Count* const> counts);

  std::span<const SiteReaction> reactions;
  std::vector<Role> roles;             ///< By species.
  std::vector<std::uint8_t> is_taken;  ///< By site of the stretch.
  std::vector<Interlude> interludes, waiting;

  Rows<std::uint32_t> offsets, lane_counts;
  Rows<std::uint32_t> events;  ///< By reaction, for the first draw and then for the second.
  Rows<float> start, stage;    ///< By species.
  Rows<float> lane_terms;
  Rows<float> first, later, correction;  ///< By reaction.
  Rows<float> lane_reals;
  std::vector<const float*> stage_rows, term_rows;  ///< As formulas take them.
};

/// By species.
std::vector<LeapKernel::Role> roles_in_leaps(std::span<const SiteReaction> reactions, std::size_t species_count);

}  // namespace popfield::split
