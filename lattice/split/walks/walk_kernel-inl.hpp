// The functions of walk_kernel.hpp by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include <limits>

#include "lattice/random/vector_random-inl.hpp"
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

/// A random number of 31 bits is below this with the given chance, on average over the dither.
HWY_INLINE Ints threshold_of(Reals chance, float dither) {
  return hn::ConvertTo(IntTag(), chance * hn::Set(RealTag(), 0x1p31F) + hn::Set(RealTag(), dither));
}

/// Fills `cumulative` for one vector of sites.
HWY_INLINE void sum_chances(WalkKernel& kernel, std::size_t site) {
  const RealTag real;
  const Reals half = hn::Set(real, 0.5F);
  const Reals down = limited_rate(kernel.rates_at(0, 0) + site);
  const Reals up = limited_rate(kernel.rates_at(0, 1) + site);
  const Reals further_down = limited_rate(kernel.rates_at(-1, 0) + site);
  const Reals further_up = limited_rate(kernel.rates_at(1, 1) + site);
  const Reals leaving_below = further_down + limited_rate(kernel.rates_at(-1, 1) + site);
  const Reals leaving_above = further_up + limited_rate(kernel.rates_at(1, 0) + site);
  const Reals unhurried = hn::Set(real, 1) - half * (down + up);
  Reals sum = half * down * further_down;
  hn::Store(sum, real, kernel.cumulative[0] + site);
  sum += half * up * further_up;
  hn::Store(sum, real, kernel.cumulative[1] + site);
  sum += down * hn::Max(unhurried - half * leaving_below, hn::Zero(real));
  hn::Store(sum, real, kernel.cumulative[2] + site);
  sum += up * hn::Max(unhurried - half * leaving_above, hn::Zero(real));
  hn::Store(sum, real, kernel.cumulative[3] + site);
}

/// Gives each particle of one vector of sites a random number, and counts those below each threshold.
HWY_INLINE void draw_particles(WalkKernel& kernel, const WalkKernel::Randomness& randomness, const Stretch& stretch,
                               std::size_t site, Ints particles, Count* counts) {
  const WordTag word;
  const IntTag whole;
  const Ints first = threshold_of(hn::Load(RealTag(), kernel.cumulative[0] + site), randomness.dither);
  const Ints second = threshold_of(hn::Load(RealTag(), kernel.cumulative[1] + site), randomness.dither);
  const Ints third = threshold_of(hn::Load(RealTag(), kernel.cumulative[2] + site), randomness.dither);
  const Ints fourth = threshold_of(hn::Load(RealTag(), kernel.cumulative[3] + site), randomness.dither);
  Ints below_first = hn::Zero(whole);
  Ints below_second = below_first;
  Ints below_third = below_first;
  Ints below_fourth = below_first;
  if (const std::int32_t most = hn::GetLane(hn::MaxOfLanes(whole, particles)); most > 0) {
    const Words sites = hn::Iota(word, 0) + hn::Set(word, static_cast<std::uint32_t>(stretch.global + site));
    WordBlock state = philox(randomness.key, sites, static_cast<std::uint32_t>(stretch.global >> 32), randomness.step);
    for (std::int32_t particle = 0; particle < most; ++particle) {
      const Ints pick =
          hn::IfThenElse(hn::Set(whole, particle) < particles, hn::BitCast(whole, hn::ShiftRight<1>(next_word(state))),
                         hn::Set(whole, std::numeric_limits<std::int32_t>::max()));
      below_first -= hn::VecFromMask(whole, pick < first);
      below_second -= hn::VecFromMask(whole, pick < second);
      below_third -= hn::VecFromMask(whole, pick < third);
      below_fourth -= hn::VecFromMask(whole, pick < fourth);
    }
  }
  hn::Store(hn::BitCast(word, below_first), word, kernel.moves[WalkKernel::kinds[0]] + site);
  hn::Store(hn::BitCast(word, below_second - below_first), word, kernel.moves[WalkKernel::kinds[1]] + site);
  hn::Store(hn::BitCast(word, below_third - below_second), word, kernel.moves[WalkKernel::kinds[2]] + site);
  hn::Store(hn::BitCast(word, below_fourth - below_third), word, kernel.moves[WalkKernel::kinds[3]] + site);
  hn::StoreU(hn::LoadU(word, counts + site) - hn::BitCast(word, below_fourth), word, counts + site);
}

WalkKernel::Leftovers draw_walk(WalkKernel& kernel, const WalkKernel::Randomness& randomness, const Stretch& stretch,
                                Count* counts) {
  const RealTag real;
  const WordTag word;
  const IntTag whole;
  const auto size = static_cast<std::size_t>(stretch.size);
  const Words too_many = hn::Set(word, WalkKernel::most_particles + 1);
  WalkKernel::Leftovers left;
  for (std::size_t site = 0; site < size; site += hn::Lanes(word)) {
    const auto is_site = hn::FirstN(word, size - site);
    const Reals leaving = hn::Load(real, kernel.rates_at(0, 0) + site) + hn::Load(real, kernel.rates_at(0, 1) + site);
    const auto is_slow = leaving <= hn::Set(real, WalkKernel::largest_rounded_rate);
    left.fast_sites |= !hn::AllFalse(real, hn::AndNot(is_slow, hn::RebindMask(real, is_site)));
    sum_chances(kernel, site);
    const Words count = hn::IfThenElseZero(is_site, hn::Min(hn::LoadU(word, counts + site), too_many));
    left.full_sites |= !hn::AllFalse(word, count == too_many);
    draw_particles(kernel, randomness, stretch, site, hn::BitCast(whole, hn::IfThenZeroElse(count == too_many, count)),
                   counts);
  }
  return left;
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
