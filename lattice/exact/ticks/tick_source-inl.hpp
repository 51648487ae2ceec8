// TickSource by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/exact/ticks/tick_source.hpp"
#include "lattice/random/vector_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::exact::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

HWY_INLINE void store_generators(const WordBlock& state, TickSource& source, std::size_t lane) {
  hn::Store(state.a, WordTag(), &source.generators[0][lane]);
  hn::Store(state.b, WordTag(), &source.generators[1][lane]);
  hn::Store(state.c, WordTag(), &source.generators[2][lane]);
  hn::Store(state.d, WordTag(), &source.generators[3][lane]);
}

void start_ticks(TickSource& source, const RandomKey& key, std::uint64_t tile, std::uint64_t slice) {
  const WordTag tag;
  for (std::size_t lane = 0; lane < 16; lane += hn::Lanes(tag)) {
    const Words low = hn::Iota(tag, 0) + hn::Set(tag, static_cast<std::uint32_t>(tile * 16 + lane));
    store_generators(philox(key, low, static_cast<std::uint32_t>(tile >> 28), slice), source, lane);
  }
}

/// Leaves raw words in `site` and `action`.
template <bool draws_lots>
HWY_INLINE void draw_tick_words(TickSource& source, std::size_t count) {
  const WordTag tag;
  const RealTag real;
  const Reals units = hn::Set(real, source.units_per_tick);
  for (std::size_t lane = 0; lane < 16; lane += hn::Lanes(tag)) {
    WordBlock state{hn::Load(tag, &source.generators[0][lane]), hn::Load(tag, &source.generators[1][lane]),
                    hn::Load(tag, &source.generators[2][lane]), hn::Load(tag, &source.generators[3][lane])};
    for (std::size_t index = lane; index < count; index += 16) {
      const Reals gap = to_exponentials(to_uniforms(next_word(state), hn::Set(real, 0.5F))) * units;
      hn::Store(hn::BitCast(tag, hn::NearestInt(gap)), tag, &source.gap[index]);
      hn::Store(next_word(state), tag, &source.site[index]);
      hn::Store(next_word(state), tag, &source.action[index]);
      if constexpr (draws_lots) hn::Store(to_uniforms(next_word(state), hn::Set(real, 0.5F)), real, &source.lot[index]);
    }
    store_generators(state, source, lane);
  }
}

template <int known_dimensions>
HWY_INLINE void decode_ticks(TickSource& source, const TilePart& tile, std::size_t count) {
  const WordTag tag;
  const int dimensions = known_dimensions > 0 ? known_dimensions : source.dimensions;
  const auto splat = [&](std::uint64_t value) HWY_ATTR { return hn::Set(tag, static_cast<std::uint32_t>(value)); };
  const auto directions = 2 * static_cast<std::uint64_t>(dimensions);
  const std::array bits = source.bits;
  const std::array strides = source.strides;
  for (std::size_t index = 0; index < count; index += hn::Lanes(tag)) {
    // A word times the number of directions: the whole part is the direction, and the fraction picks the action.
    const Words choice = hn::Load(tag, &source.action[index]);
    Words direction = hn::Zero(tag);
    Words step = splat(-strides[0]);
    for (std::uint64_t later = 1; later < directions; ++later) {
      const auto reached = choice > splat(((later << 32) - 1) / directions);
      direction = hn::IfThenElse(reached, splat(later), direction);
      step = hn::IfThenElse(reached, splat(later % 2 == 0 ? -strides[later / 2] : strides[later / 2]), step);
    }
    const Words fraction = choice * splat(directions);
    Words action = hn::Zero(tag);
    for (const std::uint32_t threshold : source.thresholds)
      action += hn::IfThenElseZero(fraction > splat(threshold - 1), splat(TickSource::action_unit));

    Words word = hn::ShiftRight<12>(hn::Load(tag, &source.site[index]));
    Words site = splat(tile.corner);
    Words missed = hn::Zero(tag);
    for (int axis = 0; axis < dimensions; ++axis) {
      const Words coordinate = word & splat((1U << bits[axis]) - 1);
      word = hn::ShiftRightSame(word, bits[axis]);
      site += axis + 1 == dimensions ? coordinate : coordinate * splat(strides[axis]);
      if (!tile.whole)
        missed |= hn::VecFromMask(tag, coordinate - splat(tile.part.lower[axis]) > splat(tile.part.length(axis) - 1));
    }
    if (!tile.whole) {
      const auto outside = hn::MaskFromVec(missed);
      site = hn::IfThenElse(outside, splat(source.spare_site), site);
      step = hn::IfThenZeroElse(outside, step);
      action = hn::IfThenElse(outside, splat((source.thresholds.size() + 1) * TickSource::action_unit), action);
    }
    hn::Store(site, tag, &source.site[index]);
    hn::Store(site + step, tag, &source.partner[index]);
    hn::Store(action, tag, &source.action[index]);
    hn::Store(direction, tag, &source.direction[index]);
  }
}

void draw_ticks(TickSource& source, const TilePart& tile, std::size_t count) {
  if (source.draws_lots) {
    draw_tick_words<true>(source, count);
  } else {
    draw_tick_words<false>(source, count);
  }
  if (source.dimensions == 1) return decode_ticks<1>(source, tile, count);
  if (source.dimensions == 2) return decode_ticks<2>(source, tile, count);
  decode_ticks<0>(source, tile, count);
}

std::uint64_t span_of_ticks(const TickSource& source, std::size_t count) {
  constexpr int dropped_bits = 8;  // So that a batch fits in a word.
  const WordTag tag;
  Words sums = hn::Zero(tag);
  for (std::size_t index = 0; index < count; index += hn::Lanes(tag))
    sums += hn::ShiftRight<dropped_bits>(hn::Load(tag, &source.gap[index]));
  return (std::uint64_t{hn::GetLane(hn::SumOfLanes(tag, sums))} + count) << dropped_bits;
}

std::size_t shut_tick_gate(TickSource& source, std::size_t count, const float* heights, float least, float most,
                           std::uint32_t shut) {
  const WordTag tag;
  const RealTag real;
  std::size_t doubts = 0;
  for (std::size_t index = 0; index < count; index += hn::Lanes(tag)) {
    const Reals lot = hn::Load(real, &source.lot[index]);
    const Reals height = hn::LoadU(real, heights + index);
    const auto may_open = hn::RebindMask(tag, lot < height * hn::Set(real, most));
    const auto opens = hn::RebindMask(tag, lot < height * hn::Set(real, least));
    hn::Store(hn::Load(tag, &source.action[index]) + hn::IfThenZeroElse(may_open, hn::Set(tag, shut)), tag,
              &source.action[index]);
    const Words numbers = hn::Iota(tag, 0) + hn::Set(tag, static_cast<std::uint32_t>(index));
    doubts += hn::CompressStore(numbers, hn::Xor(may_open, opens), tag, &source.doubts[doubts]);
  }
  return doubts;
}

}  // namespace popfield::exact::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
