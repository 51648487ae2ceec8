// The SIMD kernels of this library. They share a source, as reading Highway takes longer than compiling one of them.
#include "lattice/model/base/precondition.hpp"
#include "lattice/random/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/exact/kernels.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include "lattice/exact/clocks/event_random-inl.hpp"
#include "lattice/exact/ticks/tick_source-inl.hpp"

#if HWY_ONCE
namespace popfield::exact {

HWY_EXPORT(draw_batch);

void EventBatch::draw(const RandomKey& key, std::size_t count, std::uint64_t directions) {
  HWY_DYNAMIC_DISPATCH(draw_batch)(*this, key, count, directions);
}

HWY_EXPORT(start_ticks);
HWY_EXPORT(draw_ticks);
HWY_EXPORT(span_of_ticks);
HWY_EXPORT(shut_tick_gate);

void TickSource::start(const RandomKey& key, std::uint64_t tile, std::uint64_t slice) {
  HWY_DYNAMIC_DISPATCH(start_ticks)(*this, key, tile, slice);
}

void TickSource::draw(const TilePart& tile, std::size_t count) {
  POPFIELD_EXPECTS(count % 16 == 0 && count <= batch);
  HWY_DYNAMIC_DISPATCH(draw_ticks)(*this, tile, count);
}

std::uint64_t TickSource::span(std::size_t count) const { return HWY_DYNAMIC_DISPATCH(span_of_ticks)(*this, count); }

std::span<const std::uint32_t> TickSource::shut_gate(std::size_t count, const float* heights, float least, float most,
                                                     std::uint32_t shut) {
  return {doubts.data(), HWY_DYNAMIC_DISPATCH(shut_tick_gate)(*this, count, heights, least, most, shut)};
}

}  // namespace popfield::exact
#endif
