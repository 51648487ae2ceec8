#include "lattice/exact/ticks/tick_gates.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace popfield::exact {
namespace {

/// Rounding keeps the order of factors, so their bounds decide as the value would.
float share_of_peak(const TickTable::Gate& gate, double factor) { return static_cast<float>(factor / gate.peak); }

}  // namespace

TickGates::TickGates(const TickTable& table, Variation& variation, double slice_length, Index margin, Index sites)
    : table_(table),
      variation_(variation),
      slice_length_(slice_length),
      margin_(static_cast<std::uint32_t>(margin)),
      last_site_(static_cast<std::uint32_t>(sites - 1)),
      part_bits_(
          std::countr_zero(TickSource::slice_units / std::bit_floor(std::clamp<std::uint64_t>(sites / 8192, 1, 64)))),
      parts_(table.gates.size(), std::vector<PartShares>(TickSource::slice_units >> part_bits_)) {
  ones_.fill(1);
}

double TickGates::time_of(std::uint64_t slice, std::uint64_t unit) const {
  return (static_cast<double>(slice) + static_cast<double>(unit) / TickSource::slice_units) * slice_length_;
}

const TickGates::PartShares& TickGates::shares_in(std::size_t gate, std::uint64_t slice, std::uint64_t part) {
  PartShares& shares = parts_[gate][part];
  if (shares.slice == slice) [[likely]]
    return shares;
  const TickTable::Gate& own = table_.gates[gate];
  const Period period{std::nextafter(time_of(slice, part << part_bits_), 0.0),
                      time_of(slice, (part + 1) << part_bits_)};
  const Band band = own.of_time ? variation_.band(*own.of_time, {}, period) : Band();
  return shares = {slice, share_of_peak(own, band.lower), share_of_peak(own, band.upper)};
}

const float* TickGates::heights_of(const TickTable::Gate& gate, const TickSource& source, std::size_t count) {
  if (!gate.map) return ones_.data();
  const float* map = variation_.surroundings().term(*gate.map);
  // The ticks that miss the region are at a spare site after it.
  const std::uint32_t margin = margin_;
  const std::uint32_t last_site = last_site_;
#pragma GCC unroll 4
  for (std::size_t index = 0; index < count; ++index)
    heights_[index] = map[std::min(source.site[index] - margin, last_site)];
  return heights_.data();
}

/// For a tick that the bounds of its batch leave in doubt.
bool TickGates::opens(std::size_t gate, float lot, float height, std::uint64_t slice, std::uint64_t unit) {
  const TickTable::Gate& own = table_.gates[gate];
  if (!own.of_time || unit >= TickSource::slice_units) return false;  // It lies beyond the slice, and is not applied.
  const PartShares& shares = shares_in(gate, slice, unit >> part_bits_);
  if (lot < height * shares.least) return true;
  if (!(lot < height * shares.most)) return false;
  return lot <
         height * share_of_peak(own, variation_.value(*own.of_time, {}, time_of(slice, unit), {.is_owned = false}));
}

std::size_t TickGates::shut_at(std::uint32_t site, double time, double lot) {
  std::size_t shut = 0;
  for (std::size_t index = 0; index < table_.gates.size(); ++index) {
    const TickTable::Gate& gate = table_.gates[index];
    double factor = gate.map ? variation_.surroundings().term(*gate.map)[site] : 1;
    if (gate.of_time) factor *= variation_.value(*gate.of_time, {}, time, {.is_owned = false});
    if (!(lot * gate.peak < factor)) shut += table_.actions() << index;
  }
  return shut;
}

void TickGates::apply(TickSource& source, std::size_t count, std::uint64_t slice, std::uint32_t unit) {
  auto shut = static_cast<std::uint32_t>(table_.actions() * TickSource::action_unit);
  for (std::size_t gate = 0; gate < table_.gates.size(); ++gate, shut *= 2) {
    const float* heights = heights_of(table_.gates[gate], source, count);
    const std::uint64_t span = table_.gates[gate].of_time ? source.span(count) : 0;
    const std::uint64_t last = std::min<std::uint64_t>(unit + span, TickSource::slice_units - 1);
    float least = HUGE_VALF;
    float most = 0;
    for (std::uint64_t part = unit >> part_bits_; part <= last >> part_bits_; ++part) {
      const PartShares& shares = shares_in(gate, slice, part);
      least = std::min(least, shares.least);
      most = std::max(most, shares.most);
    }
    std::uint64_t now = unit;
    std::size_t summed = 0;
    for (const std::uint32_t index : source.shut_gate(count, heights, least, most, shut)) {
      now = std::accumulate(source.gap.begin() + summed, source.gap.begin() + index + 1, now);
      summed = index + 1;
      if (!opens(gate, source.lot[index], heights[index], slice, now)) source.action[index] += shut;
    }
  }
}

}  // namespace popfield::exact
