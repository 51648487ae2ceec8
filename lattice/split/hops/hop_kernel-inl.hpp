// The functions of hop_kernel.hpp by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/hops/hop_kernel.hpp"
#include "lattice/split/vectors/look_up.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

using ByteTag = hn::CappedTag<std::uint8_t, Stretch::padding>;
using Bytes = hn::Vec<ByteTag>;

/// One bit for each site of a stretch.
using SiteBits = std::array<std::uint64_t, Stretch::longest / 64>;

/// The first stage, for a multiple of 64 sites. Marks those that it leaves open.
void draw_common_codes(const HopTable& table, const std::uint8_t* random, const Count* counts, std::size_t size,
                       std::uint8_t* codes, SiteBits& open) {
  HWY_ALIGN std::array<std::uint8_t, Stretch::longest> small;
  std::uint8_t fullest = 0;
  for (std::size_t site = 0; site < size; ++site) {
    small[site] = static_cast<std::uint8_t>(counts[site] < HopTable::common_counts ? counts[site]
                                                                                   : Count{HopTable::common_counts});
    fullest |= small[site];
  }
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t site = 0; site < size; ++site) {
    codes[site] = table.common_code(small[site], random[site]);
    open[site / 64] |= std::uint64_t{codes[site] == HopCode::rare} << site % 64;
  }
#else
  const ByteTag bytes;
  const std::size_t end = std::min<std::size_t>(fullest + 1, HopTable::common_counts);
  const Bytes choices = hn::LoadDup128(bytes, HopTable::common_codes.data());
  for (std::size_t site = 0; site < size; site += hn::Lanes(bytes)) {
    // A shuffle looks up 16 counts at a time, and gives 0 for the others.
    std::array<Bytes, HopTable::common_pairs> bounds{};  // Without braces g++ cannot inline NEON's constructor.
    bounds.fill(hn::Zero(bytes));
    Bytes count = hn::Load(bytes, &small[site]);
    for (std::size_t first = 0; first < end; first += 16, count -= hn::Set(bytes, 16)) {
      const Bytes place = count | hn::VecFromMask(bytes, count > hn::Set(bytes, 15));
#pragma GCC unroll 8
      for (std::size_t pair = 0; pair < bounds.size(); ++pair)
        bounds[pair] |= hn::TableLookupBytesOr0(hn::LoadDup128(bytes, table.bounds(pair) + first), place);
    }
    for (std::size_t line = 0; line < hn::Lanes(bytes); line += 16) prefetch_ahead(counts + site + line);
    const Bytes byte = hn::LoadU(bytes, random + site);
    Bytes chosen = hn::Set(bytes, 2 * bounds.size()) | (byte & hn::Set(bytes, 1));
#pragma GCC unroll 8
    for (const Bytes& bound : bounds) chosen -= hn::IfThenElseZero(byte < bound, hn::Set(bytes, 2));
    const Bytes code = hn::TableLookupBytes(choices, chosen);
    hn::StoreU(code, bytes, codes + site);
    hn::StoreMaskBits(bytes, code == hn::Set(bytes, HopCode::rare), std::bit_cast<std::uint8_t*>(&open) + site / 8);
  }
#endif
}

/// The second stage where few sites are open: words are drawn for those alone.
std::size_t settle_few(const HopTable& table, const RandomKey& key, std::uint64_t step, const Stretch& stretch,
                       const SiteBits& open, const Count* counts, std::uint8_t* codes, std::uint16_t* rare) {
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest> sites, random;
  std::size_t size = 0;
  for (std::uint32_t first = 0; first < stretch.size; first += 64) {
    std::uint64_t bits = open[first / 64];
    std::uint32_t* next = &sites[size];
    size += std::popcount(bits);
    // Four at a time, needed or not: the number cannot be predicted.
    do {
#pragma GCC unroll 4
      for (int index = 0; index < 4; ++index, bits &= bits - 1)
        *next++ = first + std::countr_zero(bits | std::uint64_t{1} << 63);
    } while (bits != 0);
  }
  const WordTag words;
  for (std::size_t index = 0; index < size; index += hn::Lanes(words))
    hn::Store(chosen_site_words(key, step, stretch.global, hn::Load(words, &sites[index])), words, &random[index]);
  const std::uint32_t* const cells = table.cells();
  const Count last_row = table.last_row();
  std::size_t found = 0;
  for (std::size_t index = 0; index < size; ++index) {
    const std::uint32_t site = sites[index];
    const std::uint32_t word = random[index];
    const std::uint32_t cell = cells[std::min(counts[site], last_row) << 8 | (word & 255)];
    const auto code = static_cast<std::uint8_t>((word | 255) < cell ? word : cell);
    codes[site] = code;
    rare[found] = static_cast<std::uint16_t>(site);
    found += code == HopCode::rare ? 1 : 0;
  }
  return found;
}

/// The same where many are open: all sites are looked up, by the vector.
std::size_t settle_many(const HopTable& table, const RandomKey& key, std::uint64_t step, const Stretch& stretch,
                        const Count* counts, std::uint8_t* codes, std::uint16_t* rare) {
  const WordTag words;
  const hn::Rebind<std::uint8_t, IntTag> narrow;
  const auto size = static_cast<std::size_t>(stretch.size);
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest + 144> scratch;
  const std::uint32_t* random = site_words(key, step, stretch.global, size, scratch.data());

  HWY_ALIGN std::array<std::uint32_t, Stretch::longest + 16> cells;
  const Words last_row = hn::Set(words, table.last_row());
  const Words low_byte = hn::Set(words, 255);
  const std::size_t padded = std::max<std::size_t>((size + 15) / 16 * 16, 16);
  for (std::size_t site = 0; site < padded; site += hn::Lanes(words)) {
    const Words row = hn::ShiftLeft<8>(hn::Min(hn::LoadU(words, counts + site), last_row));
    hn::Store(hn::OrAnd(row, hn::LoadU(words, random + site), low_byte), words, &cells[site]);
  }
  look_up(table.cells(), cells.data(), size, cells.data());
  HWY_ALIGN std::array<std::uint8_t, Stretch::longest> settled;
  for (std::size_t site = 0; site < size; site += hn::Lanes(words)) {
    const Words word = hn::LoadU(words, random + site);
    const Words cell = hn::Load(words, &cells[site]);
    const Words code = hn::IfThenElse((word | low_byte) < cell, word, cell) & low_byte;
    hn::StoreU(hn::TruncateTo(narrow, code), narrow, &settled[site]);
  }

  const ByteTag bytes;
  const Bytes open = hn::Set(bytes, HopCode::rare);
  std::size_t found = 0;
  for (std::size_t first = 0; first < size; first += hn::Lanes(bytes)) {
    const Bytes common = hn::LoadU(bytes, codes + first);
    const Bytes code = hn::IfThenElse(common == open, hn::Load(bytes, &settled[first]), common);
    hn::StoreU(code, bytes, codes + first);
    std::uint64_t bits = 0;
    hn::StoreMaskBits(bytes, hn::And(code == open, hn::FirstN(bytes, std::min(size - first, hn::Lanes(bytes)))),
                      std::bit_cast<std::uint8_t*>(&bits));
    for (; bits != 0; bits &= bits - 1) rare[found++] = static_cast<std::uint16_t>(first + std::countr_zero(bits));
  }
  return found;
}

std::size_t draw_codes(const HopTable& table, const HopKeys& keys, std::uint64_t step, const Stretch& stretch,
                       const Count* counts, std::uint8_t* codes, std::uint16_t* rare) {
  const auto size = static_cast<std::size_t>(stretch.size);
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest / 4 + 144> scratch;
  const std::uint8_t* random = site_bytes(keys.byte, step, stretch.global, size, scratch.data());
  SiteBits open{};
  draw_common_codes(table, random, counts, (size + 63) / 64 * 64, codes, open);
  if (size % 64 != 0) open[size / 64] &= (std::uint64_t{1} << size % 64) - 1;
  std::size_t open_sites = 0;
  for (const std::uint64_t bits : open) open_sites += std::popcount(bits);
  return 4 * open_sites <= size ? settle_few(table, keys.word, step, stretch, open, counts, codes, rare)
                                : settle_many(table, keys.word, step, stretch, counts, codes, rare);
}

template <int kind>
HWY_INLINE Bytes moves_of(Bytes code) {
  return hn::ShiftRight<HopCode::shifts[kind]>(code) & hn::Set(ByteTag(), HopCode::largest[kind]);
}

/// Arrivals less departures, for one kind of move.
template <int kind>
HWY_INLINE Bytes net_gain(const std::uint8_t* code, Index stride) {
  return moves_of<kind>(hn::LoadU(ByteTag(), code - hop_distances[kind] * stride)) -
         moves_of<kind>(hn::LoadU(ByteTag(), code));
}

void apply_codes(const std::uint8_t* codes, Index stride, Index sites, Count* counts) {
  const ByteTag bytes;
  const hn::RebindToSigned<ByteTag> signed_bytes;
  const WordTag words;
  const hn::Rebind<std::int8_t, IntTag> narrow;
  HWY_ALIGN std::array<std::int8_t, Stretch::longest> gains;
  for (Index first = 0; first < sites; first += Stretch::longest) {
    const auto size = static_cast<std::size_t>(std::min(Stretch::longest, sites - first));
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

void add_row(const Count* HWY_RESTRICT from, Index size, Count* HWY_RESTRICT to) {
  for (Index site = 0; site < size; ++site) to[site] += from[site];
}

Count find_least(const Count* counts, Index size) {
  Count least = ~Count{0};
  for (Index site = 0; site < size; ++site) least = counts[site] < least ? counts[site] : least;
  return least;
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
