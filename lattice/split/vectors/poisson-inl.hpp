// Poisson numbers by the vector, each from one random word, in a time that does not grow with the mean.
// Highway includes this once for each target.
#if defined(POPFIELD_POISSON_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POPFIELD_POISSON_INL
#undef POPFIELD_POISSON_INL
#else
#define POPFIELD_POISSON_INL
#endif

#include <array>

#include "lattice/random/vector_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE::poisson {

using namespace random::HWY_NAMESPACE;

/// From this mean on the expansion is used.
inline constexpr float large_mean = 8;
inline constexpr float largest_mean = 2.1e9F;

HWY_INLINE Reals all(float value) { return hn::Set(RealTag(), value); }

/// By Horner's rule, from the highest power down.
template <typename... Lower>
HWY_INLINE Reals polynomial(Reals x, float highest, Lower... lower) {
  Reals sum = all(highest);
  ((sum = sum * x + all(lower)), ...);
  return sum;
}

/// Standard normal, up to 5.3: sqrt(2) erfinv(x) by the two polynomials of Giles (Approximating the erfinv function).
HWY_INLINE Reals normal(Words word) {
  const RealTag tag;
  const Reals x = to_uniforms(hn::ShiftLeft<1>(word), all(0.5F));
  const Reals w = to_exponentials(x * x);
  Reals ratio = polynomial(w - all(2.5F), 2.81022636e-08F, 3.43273939e-07F, -3.5233877e-06F, -4.39150654e-06F,
                           0.00021858087F, -0.00125372503F, -0.00417768164F, 0.246640727F, 1.50140941F);
  if (const auto in_tail = w > all(5); HWY_UNLIKELY(!hn::AllFalse(tag, in_tail))) {
    const Reals far =
        polynomial(hn::Sqrt(w) - all(3), -0.000200214257F, 0.000100950558F, 0.00134934322F, -0.00367342844F,
                   0.00573950773F, -0.0076224613F, 0.00943887047F, 1.00167406F, 2.83297682F);
    ratio = hn::IfThenElse(in_tail, far, ratio);
  }
  return hn::CopySignToAbs(all(1.41421356F) * x * ratio, hn::BitCast(tag, word));
}

/// The Cornish-Fisher expansion of the quantile at a normal z, to the order 1/mean. The term after that is fitted to
/// the variance. Mean and variance then err by under 3e-5 of the mean, and the third cumulant by 4e-4.
HWY_INLINE Ints by_expansion(Reals z, Reals mean) {
  const IntTag ints;
  const Reals deviation = hn::Sqrt(mean);
  const Reals inverse = all(1) / deviation;
  const Reals square = z * z;
  const Reals smallest_terms = polynomial(square, 1 / 270.0F, 7 / 810.0F, -8 / 405.0F) - all(0.013F) * z * inverse;
  const Reals small_terms = smallest_terms * inverse - z * polynomial(square, 1 / 72.0F, 1 / 36.0F);
  const Reals offset = deviation * z + (polynomial(square, 1 / 6.0F, 1 / 3.0F) + small_terms * inverse);
  // The whole part of the mean is added as an integer, since floats count exactly only to 2^24.
  const Reals whole = hn::Floor(mean);
  return hn::Max(hn::ConvertTo(ints, whole) + hn::ConvertTo(ints, hn::Floor(mean - whole + offset)), hn::Zero(ints));
}

/// Inverts the upper tail, so that a tiny mean keeps its relative precision. The mean is below `large_mean`.
HWY_INLINE Ints by_inversion(Reals uniform, Reals mean) {
  const RealTag tag;
  const IntTag ints;
  static constexpr auto inverses = [] {
    std::array<float, 32> table{};
    for (std::size_t index = 0; index < table.size(); ++index) table[index] = 1 / static_cast<float>(index + 1);
    return table;
  }();
  // exp(-mean) = 2^-halvings exp(rest). The first part of log 2 is short, so that its multiples are exact.
  const Ints halvings = hn::ConvertTo(ints, mean * all(1.44269504F) + all(0.5F));
  const Reals real_halvings = hn::ConvertTo(tag, halvings);
  const Reals rest = (real_halvings * all(0.693359375F) - mean) - real_halvings * all(2.12194440e-4F);
  const Reals power = hn::BitCast(tag, hn::ShiftLeft<23>(hn::Set(ints, 127) - halvings));
  const Reals beyond_power =
      power * rest * polynomial(rest, 1 / 5040.0F, 1 / 720.0F, 1 / 120.0F, 1 / 24.0F, 1 / 6.0F, 0.5F, 1.0F);
  const Reals any = (all(1) - power) - beyond_power;
  Reals chance = power + beyond_power;
  // Negative while the number is larger still. The last millionth of the tail is lost in the rounding of this sum.
  Reals shortfall = hn::Max(uniform, any * all(0x1p-20F)) - any;
  Ints number = hn::Zero(ints);
  for (std::size_t first = 0; first < inverses.size(); first += 4) {
    const auto goes_on = shortfall < hn::Zero(tag);
    if (hn::AllFalse(tag, goes_on)) break;
    chance = hn::IfThenElseZero(goes_on, chance);  // It would sink to the subnormal numbers, which are slow.
#pragma GCC unroll 4
    for (std::size_t index = first; index < first + 4; ++index) {
      number -= hn::ShiftRight<31>(hn::BitCast(ints, shortfall));
      chance *= mean * all(inverses[index]);
      shortfall += chance;
    }
  }
  return number;
}

/// Replaces each of `size` words by a Poisson number. Means lie from 0 to `largest_mean`. `normals` is room.
/// Two short loops overlap better in the CPU than one long.
inline void draw(const float* means, float dither, std::size_t size, std::uint32_t* words, float* normals) {
  const RealTag tag;
  const WordTag word_tag;
  const IntTag ints;
  for (std::size_t lane = 0; lane < size; lane += hn::Lanes(tag)) {
    if (!hn::AllTrue(tag, hn::Load(tag, means + lane) < all(large_mean)))
      hn::Store(normal(hn::Load(word_tag, words + lane)), tag, normals + lane);
  }
  for (std::size_t lane = 0; lane < size; lane += hn::Lanes(tag)) {
    const Reals mean = hn::Load(tag, means + lane);
    const auto is_small = mean < all(large_mean);
    Ints number = hn::Zero(ints);
    if (!hn::AllTrue(tag, is_small))
      number = by_expansion(hn::Load(tag, normals + lane), hn::Max(mean, all(large_mean)));
    if (!hn::AllFalse(tag, is_small)) {
      const Reals uniform = to_uniforms(hn::Load(word_tag, words + lane), all(dither));
      number = hn::IfThenElse(hn::RebindMask(ints, is_small), by_inversion(uniform, hn::IfThenElseZero(is_small, mean)),
                              number);
    }
    hn::Store(hn::BitCast(word_tag, number), word_tag, words + lane);
  }
}

}  // namespace popfield::split::HWY_NAMESPACE::poisson
HWY_AFTER_NAMESPACE();

#endif
