#pragma once

#include <array>
#include <span>
#include <vector>

#include "lattice/random/streams.hpp"
#include "lattice/split/reactions/site_reaction.hpp"
#include "lattice/split/vectors/rows.hpp"

namespace popfield::split {

/// The reactions in single precision, with time in steps, and the room to run them: one site in each SIMD lane.
struct ReactionKernel {
  static constexpr float most_events = 8192;        ///< Expected in a step. A busier site is set aside.
  static constexpr Count most_particles = 1 << 22;  ///< A fuller one too: floats count exactly only to 2^24.
  static constexpr int largest_change = 500;
  static constexpr double least_coefficient = 1e-30;  ///< Apart from 0.
  static constexpr Index batch = 512;  ///< Sites in flight; their working rows fit the first-level cache.

  /// A site left for SiteProcess to finish.
  struct SetAside {
    Index offset = 0;
    float elapsed = 0;
  };

  /// From this reaction on in the list, a species' change differs by `amount` from the reaction before.
  struct Jump {
    int reaction = 0;
    float amount = 0;
  };

  /// One step's keys.
  struct Randomness {
    RandomKey first, later;
    std::uint64_t step = 0;
    float dither = 0;
  };

  /// `reactions` have their rates per step.
  ReactionKernel(std::vector<SiteReaction> reactions, std::size_t species_count, std::size_t term_count = 0);

  /// Whether single precision can hold these reactions at all.
  bool usable() const;

  /// Runs the exact process of each site of a stretch for `duration` <= 1. `counts` points, for each species, to the
  /// stretch's first site. A shorter duration gives the beginning of the same trajectory. Fills `set_aside`.
  void run(const Randomness& randomness, const Stretch& stretch, float duration, std::span<Count* const> counts);

  std::vector<SiteReaction> reactions;
  std::vector<std::vector<Jump>> jumps;  ///< By species.
  /// By reaction: the shares of its events that are kept before and after the middle of the step.
  std::vector<std::array<float, 2>> kept_shares;
  std::span<const float* const> stretch_terms;  ///< By site term, from the stretch's first site on. The caller sets it.
  std::span<const std::uint8_t> skipped;  ///< By site of the stretch, or empty: 1 where it is to be left as it is.
  std::vector<SetAside> set_aside;

  Rows<float> stretch_counts, stretch_total;
  Rows<std::uint32_t> candidates;
  Rows<float> lane_counts, lane_terms;
  Rows<float> cumulative;  ///< The propensities before each reaction, and then of all.
  Rows<float> lane_reals;
  Rows<std::uint32_t> lane_words;
  Rows<float> one_propensity;
  std::vector<const float*> stretch_count_rows, lane_count_rows, lane_term_rows;  ///< As formulas take them.
};

}  // namespace popfield::split
