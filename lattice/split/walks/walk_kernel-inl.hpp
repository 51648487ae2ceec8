// The functions of walk_kernel.hpp by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/hops/carrier.hpp"
#include "lattice/split/hops/hop_kernel.hpp"
#include "lattice/split/vectors/multinomial.hpp"
#include "lattice/split/walks/walk_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

void fill_rates(const std::uint8_t* from, const std::uint8_t* to, const float* factors, float coefficient, Index size,
                float* rates) {
  const RealTag real;
  const WordTag word;
  const hn::Rebind<std::uint8_t, WordTag> narrow;
  for (Index site = 0; site < size; site += static_cast<Index>(hn::Lanes(word))) {
    const auto starts = hn::PromoteTo(word, hn::LoadU(narrow, from + site)) == hn::Set(word, Ground::open);
    const auto is_barred = hn::PromoteTo(word, hn::LoadU(narrow, to + site)) == hn::Set(word, Ground::closed);
    Reals rate = hn::Set(real, coefficient);
    if (factors != nullptr) {
      rate *= hn::LoadU(real, factors + site);
      rate = hn::IfThenZeroElse(rate < hn::Zero(real), rate);
    }
    hn::StoreU(hn::IfThenElseZero(hn::RebindMask(real, hn::AndNot(is_barred, starts)), rate), real, rates + site);
  }
}

/// A rate beyond the limit is a fault, and until that is acted on the chances must still be chances.
HWY_INLINE Reals limited_rate(const float* rates) {
  const Reals rate = hn::Load(RealTag(), rates);
  const Reals limit = hn::Set(RealTag(), WalkKernel::largest_rounded_rate);
  return hn::IfThenElse(rate <= limit, rate, limit);
}

/// Fills `cumulative`. Returns whether a site is too fast.
bool sum_chances(WalkKernel& kernel, std::size_t size) {
  const RealTag real;
  const Reals half = hn::Set(real, 0.5F);
  const std::array below{kernel.rates_at(-1, 0), kernel.rates_at(-1, 1)};
  const std::array own{kernel.rates_at(0, 0), kernel.rates_at(0, 1)};
  const std::array above{kernel.rates_at(1, 0), kernel.rates_at(1, 1)};
  const std::array sums{kernel.cumulative[0], kernel.cumulative[1], kernel.cumulative[2], kernel.cumulative[3]};
  bool has_fast_sites = false;
  for (std::size_t site = 0; site < size; site += hn::Lanes(real)) {
    const Reals leaving = hn::Load(real, own[0] + site) + hn::Load(real, own[1] + site);
    const auto is_slow = leaving <= hn::Set(real, WalkKernel::largest_rounded_rate);
    if (HWY_UNLIKELY(!hn::AllTrue(real, is_slow)))
      has_fast_sites |= !hn::AllFalse(real, hn::AndNot(is_slow, hn::FirstN(real, size - site)));
    const Reals down = limited_rate(own[0] + site);
    const Reals up = limited_rate(own[1] + site);
    const Reals further_down = limited_rate(below[0] + site);
    const Reals further_up = limited_rate(above[1] + site);
    const Reals leaving_below = further_down + limited_rate(below[1] + site);
    const Reals leaving_above = further_up + limited_rate(above[0] + site);
    const Reals unhurried = hn::Set(real, 1) - half * (down + up);
    Reals sum = half * down * further_down;
    hn::Store(sum, real, sums[0] + site);
    sum += half * up * further_up;
    hn::Store(sum, real, sums[1] + site);
    sum += down * hn::Max(unhurried - half * leaving_below, hn::Zero(real));
    hn::Store(sum, real, sums[2] + site);
    sum += up * hn::Max(unhurried - half * leaving_above, hn::Zero(real));
    hn::Store(sum, real, sums[3] + site);
  }
  return has_fast_sites;
}

/// Starts a generator for each site that may need one, in the rows that its moves will take.
void seed_sites(const WalkKernel::Randomness& randomness, const Stretch& stretch, const Count* counts, MoveRows rows) {
  const WordTag word;
  const RandomKey key = randomness.key;
  const std::uint64_t step = randomness.step;
  const Index first = stretch.global;
  for (Index site = 0, size = stretch.size; site < size; site += static_cast<Index>(hn::Lanes(word))) {
    const Words others = hn::LoadU(word, counts + site) - hn::Set(word, 1);  // An empty site wraps.
    if (hn::AllFalse(word, others < hn::Set(word, WalkKernel::most_particles))) continue;
    const Words sites = hn::Iota(word, 0) + hn::Set(word, static_cast<std::uint32_t>(first + site));
    const WordBlock state = philox(key, sites, static_cast<std::uint32_t>(first >> 32), step);
    hn::Store(state.a, word, rows[0] + site);
    hn::Store(state.b, word, rows[1] + site);
    hn::Store(state.c, word, rows[2] + site);
    hn::Store(state.d, word, rows[3] + site);
  }
}

/// A random number of 31 bits is below this with the given chance, on average over the dither.
HWY_INLINE Ints threshold_of(const float* chances, Reals dither) {
  return hn::ConvertTo(IntTag(), hn::Load(RealTag(), chances) * hn::Set(RealTag(), 0x1p31F) + dither);
}

/// Gives each particle a random number, and counts those below each threshold. Returns whether a site is too full.
bool draw_particles(const WalkKernel& kernel, float dither, std::size_t size, Count* counts, MoveRows rows) {
  const WordTag word;
  const IntTag whole;
  const Reals dithers = hn::Set(RealTag(), dither);
  const std::array sums{kernel.cumulative[0], kernel.cumulative[1], kernel.cumulative[2], kernel.cumulative[3]};
  const Words too_many = hn::Set(word, WalkKernel::most_particles + 1);
  bool has_full_sites = false;
  for (std::size_t site = 0; site < size; site += hn::Lanes(word)) {
    Words count = hn::Min(hn::LoadU(word, counts + site), too_many);
    if (site + hn::Lanes(word) > size) count = hn::IfThenElseZero(hn::FirstN(word, size - site), count);
    has_full_sites |= !hn::AllFalse(word, count == too_many);
    const Ints first = threshold_of(sums[0] + site, dithers);
    const Ints second = threshold_of(sums[1] + site, dithers);
    const Ints third = threshold_of(sums[2] + site, dithers);
    const Ints fourth = threshold_of(sums[3] + site, dithers);
    Ints below_first = hn::Zero(whole);
    Ints below_second = below_first;
    Ints below_third = below_first;
    Ints below_fourth = below_first;
    WordBlock state{hn::Load(word, rows[0] + site), hn::Load(word, rows[1] + site), hn::Load(word, rows[2] + site),
                    hn::Load(word, rows[3] + site)};
    Ints left = hn::BitCast(whole, hn::IfThenZeroElse(count == too_many, count));
    while (!hn::AllFalse(whole, left > hn::Zero(whole))) {
      // Four at a time, needed or not: the number cannot be predicted.
      for (int turn = 0; turn < 4; ++turn) {
        left -= hn::Set(whole, 1);
        // With no particle left it is all ones, and below no threshold.
        const Words bits = next_word(state) | hn::BitCast(word, hn::ShiftRight<31>(left));
        const Ints pick = hn::BitCast(whole, hn::ShiftRight<1>(bits));
        below_first -= hn::VecFromMask(whole, pick < first);
        below_second -= hn::VecFromMask(whole, pick < second);
        below_third -= hn::VecFromMask(whole, pick < third);
        below_fourth -= hn::VecFromMask(whole, pick < fourth);
      }
    }
    hn::Store(hn::BitCast(word, below_first), word, rows[0] + site);
    hn::Store(hn::BitCast(word, below_second - below_first), word, rows[1] + site);
    hn::Store(hn::BitCast(word, below_third - below_second), word, rows[2] + site);
    hn::Store(hn::BitCast(word, below_fourth - below_third), word, rows[3] + site);
    hn::StoreU(hn::LoadU(word, counts + site) - hn::BitCast(word, below_fourth), word, counts + site);
  }
  return has_full_sites;
}

/// Adds the moves of the sites that `draw_particles` left alone. Returns whether one is beyond max_count.
bool draw_crowds(WalkKernel& kernel, const WalkKernel::Randomness& randomness, const Stretch& stretch, Count* counts,
                 MoveRows rows) {
  const RealTag real;
  Multinomial law{.key = randomness.crowd_key, .step = randomness.step, .fewest = WalkKernel::most_particles + 1};
  MoveRows drawn{};
  for (int place = move_kinds - 1; place >= 0; --place) {
    float* const chances = kernel.cumulative[place];
    law.chances[place].by_site = chances;
    drawn[place] = kernel.crowd_moves[place];
    for (Index site = 0; place > 0 && site < stretch.size; site += static_cast<Index>(hn::Lanes(real))) {
      const Reals earlier = hn::Load(real, kernel.cumulative[place - 1] + site);
      hn::Store((hn::Load(real, chances + site) - earlier) / (hn::Set(real, 1) - earlier), real, chances + site);
    }
  }
  Count fullest = 0;
  for (Index site = 0, size = stretch.size; site < size; ++site)
    fullest = counts[site] > fullest ? counts[site] : fullest;
  law.draw(stretch, counts, drawn);
  for (int place = 0; place < move_kinds; ++place) add_counts(drawn[place], stretch.size, rows[place]);
  return fullest > max_count;
}

/// Short loops overlap better in the CPU than one long.
WalkKernel::Troubles draw_walk(WalkKernel& kernel, const WalkKernel::Randomness& randomness, const Stretch& stretch,
                               Count* counts) {
  const auto size = static_cast<std::size_t>(stretch.size);
  MoveRows rows{};
  for (int place = 0; place < move_kinds; ++place) rows[place] = kernel.moves[WalkKernel::kinds[place]];
  const bool has_fast_sites = sum_chances(kernel, size);
  seed_sites(randomness, stretch, counts, rows);
  const bool has_crowds = draw_particles(kernel, randomness.dither, size, counts, rows);
  return {.overfull_sites = has_crowds && draw_crowds(kernel, randomness, stretch, counts, rows),
          .fast_sites = has_fast_sites};
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
