// The functions of walk_kernel.hpp by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/hops/carrier.hpp"
#include "lattice/split/hops/hop_kernel.hpp"
#include "lattice/split/vectors/compress-inl.hpp"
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

bool sum_walk_chances(WalkKernel& kernel, std::size_t size) {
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

/// Lists the sites that a particle may leave: the chance of that is below the count times the chance of one. A site's
/// byte leads its first random word. Returns their number, and sets `fullest` to the largest count.
std::size_t list_leavers(WalkKernel& kernel, const std::uint8_t* leading, std::size_t size, const Count* counts,
                         Count& fullest) {
  const WordTag word;
  const RealTag real;
  const hn::Rebind<std::uint8_t, WordTag> narrow;
  const std::array sums{kernel.cumulative[0], kernel.cumulative[1], kernel.cumulative[2], kernel.cumulative[3]};
  const std::array listed{kernel.listed_sums[0], kernel.listed_sums[1], kernel.listed_sums[2], kernel.listed_sums[3]};
  std::uint32_t* const entries = kernel.entries[0];
  std::uint32_t* const tallies = kernel.tallies[0];
  Words largest = hn::Zero(word);
  Words offset = hn::Iota(word, 0);
  std::size_t found = 0;
  for (std::size_t site = 0; site < size; site += hn::Lanes(word), offset += hn::Set(word, hn::Lanes(word))) {
    prefetch_ahead(counts + site);
    Words count = hn::LoadU(word, counts + site);
    if (site + hn::Lanes(word) > size) count = hn::IfThenElseZero(hn::FirstN(word, size - site), count);
    largest = hn::Max(largest, count);
    count = hn::IfThenZeroElse(count > hn::Set(word, WalkKernel::most_particles), count);
    const Words byte = hn::PromoteTo(word, hn::LoadU(narrow, leading + site));
    const Reals expected = hn::ConvertTo(real, hn::BitCast(IntTag(), count)) * hn::Load(real, sums.back() + site);
    const auto kept =
        hn::RebindMask(word, hn::ConvertTo(real, hn::BitCast(IntTag(), byte)) < expected * hn::Set(real, 256));
    store_kept(hn::ShiftLeft<24>(byte) | hn::ShiftLeft<16>(count) | offset, kept, entries + found);
#pragma GCC unroll 4
    for (int place = 0; place < move_kinds; ++place)
      store_kept(hn::BitCast(word, hn::Load(real, sums[place] + site)), kept, listed[place] + found);
    hn::Store(hn::Zero(word), word, tallies + site);
    found += hn::CountTrue(word, kept);
  }
  hn::StoreU(hn::Zero(word), word, entries + found);
  fullest = hn::GetLane(hn::MaxOfLanes(word, largest));
  return found;
}

/// Skips from one mover to the next over a geometric number of particles that stay. Fills `tallies`.
void draw_leavers(WalkKernel& kernel, const WalkKernel::Randomness& randomness, Index first_site, std::size_t found) {
  const WordTag word;
  const RealTag real;
  const std::uint32_t* const entries = kernel.entries[0];
  const std::array states{kernel.moves[0], kernel.moves[1], kernel.moves[2], kernel.moves[3]};  // Free until the end.
  const RandomKey key = randomness.key;
  const std::uint64_t step = randomness.step;
  for (std::size_t lane = 0; lane < found; lane += hn::Lanes(word)) {
    const Words offset = hn::Load(word, entries + lane) & hn::Set(word, 0xFFFF);
    const WordBlock state = philox(key, hn::Set(word, static_cast<std::uint32_t>(first_site)) + offset,
                                   static_cast<std::uint32_t>(first_site >> 32), step);
    hn::Store(state.a, word, states[0] + lane);
    hn::Store(state.b, word, states[1] + lane);
    hn::Store(state.c, word, states[2] + lane);
    hn::Store(state.d, word, states[3] + lane);
  }
  const Reals dither = hn::Set(real, randomness.dither);
  for (std::size_t lane = 0; lane < found; lane += hn::Lanes(word)) {
    std::array<Reals, move_kinds> sums{};
#pragma GCC unroll 4
    for (int place = 0; place < move_kinds; ++place)
      sums[place] = hn::BitCast(real, hn::Load(word, kernel.listed_sums[place] + lane));
    const Reals decay = to_exponentials(sums.back());
    const Words entry = hn::Load(word, entries + lane);
    WordBlock state{hn::Load(word, states[0] + lane), hn::Load(word, states[1] + lane),
                    hn::Load(word, states[2] + lane), hn::Load(word, states[3] + lane)};
    Reals left = hn::ConvertTo(real, hn::BitCast(IntTag(), hn::ShiftRight<16>(entry) & hn::Set(word, 255)));
    Words waiting = (entry & hn::Set(word, 0xFF000000)) | hn::ShiftRight<8>(next_word(state));
    Words tally = hn::Zero(word);
    do {
      // Two at a time, needed or not: the number cannot be predicted.
#pragma GCC unroll 2
      for (int turn = 0; turn < 2; ++turn) {
        const Reals stayers = to_exponentials(to_uniforms(waiting, dither)) / decay;
        const auto moves = hn::And(stayers<left, left> hn::Zero(real));
        left = hn::IfThenElseZero(moves, left - hn::Floor(stayers) - hn::Set(real, 1));
        const Reals pick = hn::IfThenElse(moves, to_uniforms(next_word(state), dither) * sums.back(), sums.back());
#pragma GCC unroll 4
        for (int place = 0; place < move_kinds; ++place)
          tally += hn::IfThenElseZero(hn::RebindMask(word, pick < sums[place]), hn::Set(word, 1U << 8 * place));
        waiting = next_word(state);
      }
    } while (!hn::AllFalse(real, left > hn::Zero(real)));
    hn::Store(tally, word, states[0] + lane);
  }
  std::uint32_t* const tallies = kernel.tallies[0];
#pragma GCC unroll 4
  for (std::size_t lane = 0; lane < found; ++lane) tallies[entries[lane] & 0xFFFF] = states[0][lane];
}

void unpack_tallies(const std::uint32_t* tallies, std::size_t size, Count* counts, MoveRows rows) {
  const WordTag word;
  for (std::size_t site = 0; site < size; site += hn::Lanes(word)) {
    const Words tally = hn::Load(word, tallies + site);
    const Words by_kind = tally - hn::ShiftLeft<8>(tally);
    hn::Store(by_kind & hn::Set(word, 255), word, rows[0] + site);
    hn::Store(hn::ShiftRight<8>(by_kind) & hn::Set(word, 255), word, rows[1] + site);
    hn::Store(hn::ShiftRight<16>(by_kind) & hn::Set(word, 255), word, rows[2] + site);
    hn::Store(hn::ShiftRight<24>(by_kind), word, rows[3] + site);
    hn::StoreU(hn::LoadU(word, counts + site) - hn::ShiftRight<24>(tally), word, counts + site);
  }
}

/// Adds the moves of the sites that are too full to be listed.
void draw_crowds(WalkKernel& kernel, const WalkKernel::Randomness& randomness, const Stretch& stretch, Count* counts,
                 MoveRows rows) {
  const RealTag real;
  Multinomial law{.key = randomness.crowd_key, .step = randomness.step, .fewest = WalkKernel::most_particles + 1};
  MoveRows drawn{};
  for (int place = 0; place < move_kinds; ++place) {
    float* const chances = kernel.crowd_chances[place];
    law.chances[place].by_site = chances;
    drawn[place] = kernel.crowd_moves[place];
    for (Index site = 0; site < stretch.size; site += static_cast<Index>(hn::Lanes(real))) {
      const Reals earlier = place > 0 ? hn::Load(real, kernel.cumulative[place - 1] + site) : hn::Zero(real);
      const Reals own = hn::Load(real, kernel.cumulative[place] + site) - earlier;
      hn::Store(own / (hn::Set(real, 1) - earlier), real, chances + site);
    }
  }
  law.draw(stretch, counts, drawn);
  for (int place = 0; place < move_kinds; ++place) add_counts(drawn[place], stretch.size, rows[place]);
}

/// Short loops overlap better in the CPU than one long.
Count draw_walk(WalkKernel& kernel, const WalkKernel::Randomness& randomness, const Stretch& stretch, Count* counts) {
  const auto size = static_cast<std::size_t>(stretch.size);
  MoveRows rows{};
  for (int place = 0; place < move_kinds; ++place) rows[place] = kernel.moves[WalkKernel::kinds[place]];
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest / 4 + 144> scratch;
  const std::uint8_t* leading = site_bytes(randomness.byte_key, randomness.step, stretch.global, size, scratch.data());
  Count fullest = 0;
  draw_leavers(kernel, randomness, stretch.global, list_leavers(kernel, leading, size, counts, fullest));
  unpack_tallies(kernel.tallies[0], size, counts, rows);
  if (fullest > WalkKernel::most_particles) draw_crowds(kernel, randomness, stretch, counts, rows);
  return fullest;
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
