#include "lattice/split/hop_kernel.hpp"

#include "lattice/split/look_up.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/split/hop_kernel.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include "lattice/random/vector_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::HWY_NAMESPACE {

using ByteTag = hn::CappedTag<std::uint8_t, Stretch::padding>;

std::size_t draw_codes(const HopTable& table, const RandomKey& key, std::uint64_t step, const Stretch& stretch,
                       const Count* counts, std::uint8_t* codes, std::uint16_t* rare) {
  const WordTag words;

  const hn::Rebind<std::uint8_t, IntTag> narrow;
  const auto size = static_cast<std::size_t>(stretch.size);
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest + 144> scratch;
  const std::uint32_t* random = site_words(key, step, stretch.global, size, scratch.data());
  counts += stretch.local;
  codes += stretch.local;

  HWY_ALIGN std::array<std::uint32_t, Stretch::longest + 16> cells;
  const Words last_row = hn::Set(words, table.last_row());
  const Words low_byte = hn::Set(words, 255);
  const std::size_t padded = std::max<std::size_t>((size + 15) / 16 * 16, 16);
  for (std::size_t site = 0; site < padded; site += hn::Lanes(words)) {
    const Words row = hn::ShiftLeft<8>(hn::Min(hn::LoadU(words, counts + site), last_row));
    hn::Store(hn::OrAnd(row, hn::LoadU(words, random + site), low_byte), words, &cells[site]);
  }
  look_up(table.cells(), cells.data(), size, cells.data());
  for (std::size_t site = 0; site < size; site += hn::Lanes(words)) {
    const Words word = hn::LoadU(words, random + site);
    const Words cell = hn::Load(words, &cells[site]);
    prefetch_next_stretch(counts + site);

    // With its low byte full, the word is below the cell only if its upper 24 bits are below the threshold.
    const Words code = hn::IfThenElse((word | low_byte) < cell, word, cell) & low_byte;
    hn::StoreU(hn::TruncateTo(narrow, code), narrow, codes + site);
  }

  const ByteTag bytes;
  std::size_t found = 0;
  for (std::size_t first = 0; first < size; first += hn::Lanes(bytes)) {
    if (hn::AllFalse(bytes, hn::LoadU(bytes, codes + first) == hn::Set(bytes, HopCode::rare))) continue;
    for (std::size_t site = first; site < std::min(size, first + hn::Lanes(bytes)); ++site) {
      if (codes[site] == HopCode::rare) rare[found++] = static_cast<std::uint16_t>(site);
    }
  }
  return found;
}

template <int kind>
HWY_INLINE hn::Vec<ByteTag> moves_of(hn::Vec<ByteTag> code) {
  return hn::ShiftRight<HopCode::shifts[kind]>(code) & hn::Set(ByteTag(), HopCode::largest[kind]);
}

/// Arrivals less departures, for one kind of move.
template <int kind>
HWY_INLINE hn::Vec<ByteTag> net_gain(const std::uint8_t* code, Index stride) {
  return moves_of<kind>(hn::LoadU(ByteTag(), code - hop_distances[kind] * stride)) -
         moves_of<kind>(hn::LoadU(ByteTag(), code));
}

void apply_codes(const std::uint8_t* codes, Index stride, SiteRange range, Count* counts) {
  const ByteTag bytes;
  const hn::RebindToSigned<ByteTag> signed_bytes;
  const WordTag words;
  const hn::Rebind<std::int8_t, IntTag> narrow;
  HWY_ALIGN std::array<std::int8_t, Stretch::longest> gains;
  for (Index first = range.first; first < range.first + range.size; first += Stretch::longest) {
    const auto size = static_cast<std::size_t>(std::min(Stretch::longest, range.first + range.size - first));
    for (std::size_t site = 0; site < size; site += hn::Lanes(bytes)) {
      const std::uint8_t* code = codes + first + site;
      const auto gain =
          net_gain<0>(code, stride) + net_gain<1>(code, stride) + net_gain<2>(code, stride) + net_gain<3>(code, stride);
      hn::Store(hn::BitCast(signed_bytes, gain), signed_bytes, gains.data() + site);
    }
    for (std::size_t site = 0; site < size; site += hn::Lanes(words)) {
      const Words gain = hn::BitCast(words, hn::PromoteTo(IntTag(), hn::LoadU(narrow, gains.data() + site)));
      hn::StoreU(hn::LoadU(words, counts + first + site) + gain, words, counts + first + site);
    }
  }
}

}  // namespace popfield::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace popfield {

HWY_EXPORT(draw_codes);
HWY_EXPORT(apply_codes);

std::size_t draw_hop_codes(const HopTable& table, const RandomKey& key, std::uint64_t step, const Stretch& stretch,
                           const Count* counts, std::uint8_t* codes, std::uint16_t* rare) {
  return HWY_DYNAMIC_DISPATCH(draw_codes)(table, key, step, stretch, counts, codes, rare);
}

void apply_hop_codes(const std::uint8_t* codes, Index stride, SiteRange range, Count* counts) {
  HWY_DYNAMIC_DISPATCH(apply_codes)(codes, stride, range, counts);
}

}  // namespace popfield
#endif
