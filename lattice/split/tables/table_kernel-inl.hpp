// look_up_half_steps, by the vector.
// Included by kernels.cpp alone, once for each SIMD target, so it has no guard.
#include "lattice/random/vector_random-inl.hpp"
#include "lattice/split/tables/transition_table.hpp"
#include "lattice/split/vectors/look_up.hpp"

HWY_BEFORE_NAMESPACE();
namespace popfield::split::HWY_NAMESPACE {

using namespace random::HWY_NAMESPACE;

/// The low 16 bits of `bits` are those of the half step.
HWY_INLINE Words table_cell_index(Words state, Words bits) {
  constexpr int cell_bits = TransitionTable::cell_bits;
  return hn::OrAnd(hn::ShiftLeft<cell_bits>(state), bits, hn::Set(WordTag(), (1U << cell_bits) - 1));
}

HWY_INLINE Words state_in_table_cell(Words cell, Words bits) {
  const WordTag tag;
  const auto is_own = (hn::ShiftLeft<16>(bits) | hn::Set(tag, 0xFFFFFF)) < cell;
  return hn::IfThenElse(is_own, hn::ShiftRight<TableLayout::state_bits>(cell), cell) & hn::Set(tag, TableLayout::open);
}

std::size_t look_up_states(const TransitionTable& table, const TransitionTable::Keys& keys, const Stretch& stretch,
                           int halves, std::array<Count*, 2> counts, OpenSite* open_sites) {
  const WordTag tag;
  const auto size = static_cast<std::size_t>(stretch.size);
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest + 144> scratch;
  const std::uint32_t* const random = site_words(keys.cells, keys.step, stretch.global, size, scratch.data());

  const int second_bits = table.layout().second_bits;
  const Words first_limit = hn::Set(tag, table.layout().limits()[0]);
  const Words second_limit = hn::Set(tag, table.layout().limits()[1]);
  const Words open = hn::Set(tag, TableLayout::open);
  HWY_ALIGN std::array<std::uint32_t, Stretch::longest> cells;
  const std::size_t padded = std::max<std::size_t>((size + 15) / 16 * 16, 16);
  for (std::size_t site = 0; site < padded; site += hn::Lanes(tag)) {
    const Words first = hn::LoadU(tag, counts[0] + site);
    const Words second = hn::LoadU(tag, counts[1] + site);
    const Words state = hn::IfThenElse(hn::And(first < first_limit, second < second_limit),
                                       hn::ShiftLeftSame(first, second_bits) | second, open);
    hn::Store(table_cell_index(state, hn::LoadU(tag, random + site)), tag, &cells[site]);
  }
  look_up(table.cells(), cells.data(), size, cells.data());
  if (halves == 2) {
    for (std::size_t site = 0; site < padded; site += hn::Lanes(tag)) {
      const Words word = hn::LoadU(tag, random + site);
      const Words state = state_in_table_cell(hn::Load(tag, &cells[site]), word);
      hn::Store(table_cell_index(state, hn::ShiftRight<16>(word)), tag, &cells[site]);
    }
    look_up(table.cells(), cells.data(), size, cells.data());
  }

  std::size_t found = 0;
  const Words end = hn::Set(tag, static_cast<std::uint32_t>(size));
  Words offset = hn::Iota(tag, 0);
  for (std::size_t site = 0; site < size; site += hn::Lanes(tag), offset += hn::Set(tag, hn::MaxLanes(tag))) {
    const Words bits = hn::ShiftRightSame(hn::LoadU(tag, random + site), 16 * (halves - 1));
    const Words state = state_in_table_cell(hn::Load(tag, &cells[site]), bits);
    const auto is_settled = hn::AndNot(state == open, offset < end);
    const Words first = hn::ShiftRightSame(state, second_bits);
    const Words second = state & (second_limit - hn::Set(tag, 1));
    hn::StoreU(hn::IfThenElse(is_settled, first, hn::LoadU(tag, counts[0] + site)), tag, counts[0] + site);
    hn::StoreU(hn::IfThenElse(is_settled, second, hn::LoadU(tag, counts[1] + site)), tag, counts[1] + site);
    std::array<std::uint8_t, 8> mask{};
    hn::StoreMaskBits(tag, hn::AndNot(is_settled, offset < end), mask.data());
    for (unsigned lanes_left = mask[0] | mask[1] << 8; lanes_left != 0; lanes_left &= lanes_left - 1) {
      const auto one = static_cast<std::uint32_t>(site + std::countr_zero(lanes_left));
      open_sites[found++] = {one, random[one]};
    }
  }
  return found;
}

}  // namespace popfield::split::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
