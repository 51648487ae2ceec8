// Highway includes this once for each target.
#if defined(POPFIELD_COMPRESS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POPFIELD_COMPRESS_INL
#undef POPFIELD_COMPRESS_INL
#else
#define POPFIELD_COMPRESS_INL
#endif

#include "lattice/random/vector_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

/// Stores the kept lanes side by side, and anything after them to the length of a vector.
HWY_INLINE void store_kept(Words values, hn::Mask<WordTag> kept, std::uint32_t* to) {
  const WordTag tag;
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4
  // Here GCC has Highway's Compress copy its table to the stack at every call.
  constexpr std::size_t width = hn::MaxLanes(tag);
  static constexpr auto orders = [] {
    std::array<std::array<std::uint8_t, width>, 1 << width> table{};
    for (std::size_t bits = 0; bits < table.size(); ++bits) {
      for (std::uint8_t lane = 0, found = 0; lane < width; ++lane) {
        if ((bits >> lane & 1) != 0) table[bits][found++] = lane;
      }
    }
    return table;
  }();
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(tag, kept, bits.data());
  const Words order = hn::PromoteTo(tag, hn::LoadU(hn::Rebind<std::uint8_t, WordTag>(), orders[bits[0]].data()));
  hn::StoreU(hn::TableLookupLanes(values, hn::IndicesFromVec(tag, order)), tag, to);
#else
  // Not CompressStore, whose one instruction is very slow on some CPUs.
  hn::StoreU(hn::Compress(values, kept), tag, to);
#endif
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
