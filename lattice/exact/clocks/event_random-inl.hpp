// EventBatch::draw by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/exact/clocks/event_random.hpp"
#include "lattice/random/vector_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::exact::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

HWY_FLATTEN void draw_batch(EventBatch& batch, const RandomKey& key, std::size_t count, std::uint64_t directions) {
  const WordTag tag;
  count = (count + 15) / 16 * 16;
  HWY_ALIGN std::array<std::array<std::uint32_t, EventBatch::size>, 4> words;
  for (std::size_t index = 0; index < count; index += hn::Lanes(tag)) {
    const WordBlock block =
        philox(key, {hn::LoadU(tag, &batch.site_low[index]), hn::LoadU(tag, &batch.site_high[index]),
                     hn::LoadU(tag, &batch.time_low[index]), hn::LoadU(tag, &batch.time_high[index])});
    hn::Store(block.a, tag, &words[0][index]);
    hn::Store(block.b, tag, &words[1][index]);
    hn::Store(block.c, tag, &words[2][index]);
    hn::Store(block.d, tag, &words[3][index]);
  }
  // Left to the compiler's vectoriser, so that events drawn singly run the very same arithmetic.
  for (std::size_t index = 0; index < count; ++index) {
    const EventRandom random(words[0][index], words[1][index], words[2][index], words[3][index], directions);
    batch.own_wait[index] = random.own_wait;
    batch.partner_wait[index] = random.partner_wait;
    batch.pick[index] = random.pick;
    batch.direction[index] = random.direction;
  }
}

}  // namespace popfield::exact::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
