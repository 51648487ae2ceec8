#include "lattice/exact/ticks/tick_gates.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace popfield::exact {

TickGates::TickGates(const TickTable& table, Variation& variation, double slice_length, Index margin, Index sites)
    : table_(table),
      variation_(variation),
      slice_length_(slice_length),
      margin_(static_cast<std::uint32_t>(margin)),
      last_site_(static_cast<std::uint32_t>(sites - 1)),
      part_units_(TickSource::slice_units / std::bit_floor(std::clamp<std::uint64_t>(sites / 8192, 1, 128))) {
  ones_.fill(1);
}

double TickGates::time_of(std::uint64_t slice, std::uint64_t unit) const {
  return (static_cast<double>(slice) + static_cast<double>(unit) / TickSource::slice_units) * slice_length_;
}

/// Of those ticks that lie in the slice.
Period TickGates::period_around(const TickSource& source, std::size_t count, std::uint64_t slice,
                                std::uint32_t unit) const {
  const std::uint64_t last = unit + source.span(count);
  const std::uint64_t end = std::min<std::uint64_t>((last / part_units_ + 1) * part_units_, TickSource::slice_units);
  return {std::nextafter(time_of(slice, unit / part_units_ * part_units_), 0.0), time_of(slice, end)};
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
  for (const TickTable::Gate& gate : table_.gates) {
    const float* heights = heights_of(gate, source, count);
    // Rounding keeps their order, so the bounds decide as the value would.
    const auto share = [&](double factor) { return static_cast<float>(factor / gate.peak); };
    const Band band =
        gate.of_time ? variation_.band(*gate.of_time, {}, period_around(source, count, slice, unit)) : Band();
    const float least = share(band.lower);
    const float most = share(band.upper);
    std::size_t doubts = source.shut_gate(count, heights, least, most, shut);
    std::uint64_t now = unit;
    for (std::size_t index = 0; gate.of_time && doubts > 0; ++index) {
      now += source.gap[index];
      const float lot = source.lot[index];
      if ((lot < heights[index] * most) == (lot < heights[index] * least)) continue;
      --doubts;
      const double factor = variation_.value(*gate.of_time, {}, time_of(slice, now), {.is_owned = false});
      if (!(lot < heights[index] * share(factor))) source.action[index] += shut;
    }
    shut *= 2;
  }
}

}  // namespace popfield::exact
