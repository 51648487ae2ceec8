// Random numbers by the vector, the same on every SIMD target. Highway includes this once for each target.
#if defined(POPFIELD_VECTOR_RANDOM_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POPFIELD_VECTOR_RANDOM_INL
#undef POPFIELD_VECTOR_RANDOM_INL
#else
#define POPFIELD_VECTOR_RANDOM_INL
#endif

#include "lattice/random/simd_targets.hpp"
// Must follow simd_targets.hpp.
#include <hwy/highway.h>

#include <bit>

#include "lattice/random/streams.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::inline random::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Capped, because buffers are padded for 16 lanes.
using WordTag = hn::CappedTag<std::uint32_t, 16>;
using IntTag = hn::RebindToSigned<WordTag>;
using RealTag = hn::RebindToFloat<WordTag>;
using Words = hn::Vec<WordTag>;
using Ints = hn::Vec<IntTag>;
using Reals = hn::Vec<RealTag>;

struct WordBlock {
  Words a, b, c, d;
};

/// The Philox block of each lane's counter.
HWY_INLINE WordBlock philox(const RandomKey& key, const WordBlock& counter) {
  const WordTag tag;
#if HWY_TARGET == HWY_SCALAR
  const RandomBlock block = key.block(join_words(hn::GetLane(counter.a), hn::GetLane(counter.b)),
                                      join_words(hn::GetLane(counter.c), hn::GetLane(counter.d)));
  return {hn::Set(tag, block[0]), hn::Set(tag, block[1]), hn::Set(tag, block[2]), hn::Set(tag, block[3])};
#else
  // Only even lanes have a widening multiply, so the odd ones run as a second set in the even places.
  WordBlock even = counter;
  WordBlock odd{hn::Shuffle2301(even.a), hn::Shuffle2301(even.b), hn::Shuffle2301(even.c), hn::Shuffle2301(even.d)};
  Words key_low = hn::Set(tag, key.low);
  Words key_high = hn::Set(tag, key.high);
#pragma GCC unroll 10
  for (int round = 0; round < philox_rounds; ++round) {
    for (WordBlock* x : {&even, &odd}) {
      const Words first = hn::BitCast(tag, hn::MulEven(x->a, hn::Set(tag, PHILOX_M4x32_0)));
      const Words third = hn::BitCast(tag, hn::MulEven(x->c, hn::Set(tag, PHILOX_M4x32_1)));
      *x = {hn::Xor3(hn::Shuffle2301(third), x->b, key_low), third, hn::Xor3(hn::Shuffle2301(first), x->d, key_high),
            first};
    }
    key_low += hn::Set(tag, PHILOX_W32_0);
    key_high += hn::Set(tag, PHILOX_W32_1);
  }
  return {hn::OddEven(hn::Shuffle2301(odd.a), even.a), hn::OddEven(hn::Shuffle2301(odd.b), even.b),
          hn::OddEven(hn::Shuffle2301(odd.c), even.c), hn::OddEven(hn::Shuffle2301(odd.d), even.d)};
#endif
}

/// Lane by lane, key.block(join_words(low, high), second).
HWY_INLINE WordBlock philox(const RandomKey& key, Words low, std::uint32_t high, std::uint64_t second) {
  const WordTag tag;
  return philox(key, {low, hn::Set(tag, high), hn::Set(tag, static_cast<std::uint32_t>(second)),
                      hn::Set(tag, static_cast<std::uint32_t>(second >> 32))});
}

/// One word for each of `count` consecutive global sites; returns where the first is.
/// A block serves four sites, 16 apart. `scratch` holds count + 144 words.
HWY_INLINE const std::uint32_t* site_words(const RandomKey& key, std::uint64_t step, std::uint64_t first_site,
                                           std::size_t count, std::uint32_t* HWY_RESTRICT scratch) {
  const WordTag tag;
  const std::size_t skipped = first_site % 64;
  std::uint64_t counter = first_site / 64 * 16;
  for (std::uint32_t* out = scratch; out < scratch + skipped + count; out += 64, counter += 16) {
    for (std::size_t lane = 0; lane < 16; lane += hn::Lanes(tag)) {
      const Words low = hn::Iota(tag, 0) + hn::Set(tag, static_cast<std::uint32_t>(counter + lane));
      const WordBlock block = philox(key, low, static_cast<std::uint32_t>(counter >> 32), step);
      hn::StoreU(block.a, tag, out + lane);
      hn::StoreU(block.b, tag, out + lane + 16);
      hn::StoreU(block.c, tag, out + lane + 32);
      hn::StoreU(block.d, tag, out + lane + 48);
    }
  }
  return scratch + skipped;
}

/// What site_words gives for the sites at some offsets. They share the upper 32 bits of `first_site`.
HWY_INLINE Words chosen_site_words(const RandomKey& key, std::uint64_t step, std::uint64_t first_site, Words offsets) {
  const WordTag tag;
  const Words site = hn::Set(tag, static_cast<std::uint32_t>(first_site)) + offsets;
  const Words low = hn::Set(tag, static_cast<std::uint32_t>(first_site >> 32 << 30)) |
                    hn::ShiftLeft<4>(hn::ShiftRight<6>(site)) | (site & hn::Set(tag, 15));
  const WordBlock block = philox(key, low, static_cast<std::uint32_t>(first_site >> 34), step);
  const auto odd = hn::TestBit(site, hn::Set(tag, 16));
  return hn::IfThenElse(hn::TestBit(site, hn::Set(tag, 32)), hn::IfThenElse(odd, block.d, block.c),
                        hn::IfThenElse(odd, block.b, block.a));
}

/// One byte for each site, so a block serves 16. `scratch` holds count / 4 + 144 words.
HWY_INLINE const std::uint8_t* site_bytes(const RandomKey& key, std::uint64_t step, std::uint64_t first_site,
                                          std::size_t count, std::uint32_t* scratch) {
  const std::size_t skipped = first_site % 4;
  return std::bit_cast<const std::uint8_t*>(site_words(key, step, first_site / 4, (skipped + count + 3) / 4, scratch)) +
         skipped;
}

/// xoshiro128+ (Blackman and Vigna 2021) in each lane. Its weak lowest bits barely reach a float.
HWY_INLINE Words next_word(WordBlock& state) {
  const Words result = state.a + state.d;
  const Words shifted = hn::ShiftLeft<9>(state.b);
  const Words third = state.c ^ state.a;
  const Words fourth = state.d ^ state.b;
  state = {state.a ^ fourth, state.b ^ third, third ^ shifted, hn::RotateRight<21>(fourth)};
  return result;
}

/// Uniform in [0, 1), finest near 0. `dither`, uniform in [0, 1) and shared by the lanes, stands for the bits that a
/// word lacks, so that a chance below 2^-31 still comes true as often as it should.
HWY_INLINE Reals to_uniforms(Words words, Reals dither) {
  const RealTag tag;
  const Reals whole = hn::ConvertTo(tag, hn::BitCast(IntTag(), hn::ShiftRight<1>(words)));
  return hn::Min((whole + dither) * hn::Set(tag, 0x1p-31F), hn::Set(tag, 1 - 0x1p-24F));
}

/// -log(1 - u), to 5e-7 relative. Highway's own Log fuses operations on some targets only.
HWY_INLINE Reals to_exponentials(Reals uniform) {
  const RealTag tag;
  const IntTag ints;
  // 1 - u = 2^exponent (1 + f), with 1 + f between sqrt(1/2) and sqrt(2).
  const Ints bits = hn::BitCast(ints, hn::Set(tag, 1.0F) - uniform);
  const Ints exponent = hn::ShiftRight<23>(bits - hn::Set(ints, 0x3F3504F3));
  const Reals minus_f = hn::IfThenElse(uniform < hn::Set(tag, 0.25F), uniform,
                                       hn::Set(tag, 1.0F) - hn::BitCast(tag, bits - hn::ShiftLeft<23>(exponent)));
  // -log(1 + f) = 2 atanh(s), with s = -f/(2 + f); the coefficients are a minimax fit.
  const Reals s = minus_f / (hn::Set(tag, 2.0F) - minus_f);
  const Reals square = s * s;
  const Reals series =
      hn::Set(tag, 2.00000024F) + square * (hn::Set(tag, 0.66652228F) + square * hn::Set(tag, 0.41296300F));
  return s * series - hn::ConvertTo(tag, exponent) * hn::Set(tag, 0.69314718F);
}

}  // namespace popfield::inline random::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
