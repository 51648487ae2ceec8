#pragma once

#include <array>
#include <cstdint>

#include "lattice/random/streams.hpp"
#include "lattice/split/vectors/stretch.hpp"

namespace popfield::split {

/// Shares the particles of each site of a stretch among four outcomes and staying, in a time that does not grow with
/// their number: one binomial after another, by inversion where few are expected and else by rejection.
///
/// Lanes decide in single precision, with a bound on their error. The few draws that lie within that bound of a
/// decision are made again in double precision, from the same random number and more of its bits. So the law is exact.
struct Multinomial {
  static constexpr std::size_t outcomes = 4;
  using OutcomeRows = std::array<Count*, outcomes>;

  /// Of an outcome, for a particle that took none of the earlier ones. At most 1/2.
  struct Chance {
    double everywhere = 0;
    const float* by_site = nullptr;  ///< Replaces it, unless null.

    double at(std::size_t offset) const { return by_site != nullptr ? by_site[offset] : everywhere; }
  };

  /// Fills `drawn`, and takes its particles out of `counts`. Sites that hold under `fewest` draw none.
  /// The rows are aligned and padded.
  void draw(const Stretch& stretch, Count* counts, const OutcomeRows& drawn) const;

  /// Tells apart the Philox blocks of one site, in the bits of the counter that no lattice reaches.
  static std::uint64_t block_tag(std::size_t outcome, std::uint64_t attempt) {
    return (1 + outcome + outcomes * attempt) << 48;
  }

  RandomKey key;
  std::uint64_t step = 0;
  Count fewest = 0;
  /// Unless it is null, the rows hold chosen sites side by side, and these are their offsets from the stretch's first.
  const std::uint32_t* offsets = nullptr;
  std::array<Chance, outcomes> chances{};
};

/// The least k whose cumulative probability exceeds `uniform`. For a small mean only.
Count invert_binomial(Count trials, double chance, double uniform);
Count invert_binomial(Count trials, double chance, double chance_of_none, double uniform);

/// The probability of `successes` over that of the mode.
double binomial_over_mode(Count trials, double chance, Count successes);

}  // namespace popfield::split
