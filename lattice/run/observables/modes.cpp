#include "lattice/run/observables/modes.hpp"

#include <cmath>
#include <numbers>

#include "lattice/model/base/precondition.hpp"
#include "lattice/run/observables/limbs.hpp"

namespace popfield::inline run {
namespace {

constexpr Index page = 256;
constexpr double unit = 0x1p30;

constexpr int default_modes = 16;

Index period_of(const Lattice& lattice, int axis) {
  return lattice.shape[axis] * (lattice.boundary[axis] == Boundary::reflecting ? 2 : 1);
}

}  // namespace

std::vector<Mode> choose_modes(const Model& model) {
  const Lattice& lattice = model.lattice;
  // Beside an absorbing wall the state is not uniform, so waves are not its modes.
  if (lattice.has(Boundary::absorbing)) return {};
  const int wanted = model.record.modes.value_or(model.run.replicas <= most_replicas_in_detail ? default_modes : 0);
  std::vector<Mode> modes;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    const Index period = period_of(lattice, axis);
    const Index highest = std::min(period / 2, lattice.shape[axis] - 1);
    Index harmonic = 0;
    // Spaced quadratically up to q near 1: dense among the slowest, with enough faster ones to show D.
    for (int index = 1; index <= wanted; ++index) {
      const double fraction = static_cast<double>(index) / wanted;
      harmonic = std::max<Index>(harmonic + 1, std::llround(static_cast<double>(period) / 6 * fraction * fraction));
      if (harmonic > highest) break;
      modes.push_back(
          {axis, harmonic, 2 * std::numbers::pi * static_cast<double>(harmonic) / static_cast<double>(period)});
    }
  }
  return modes;
}

ModeSums::ModeSums(const Lattice& lattice, int axis, const std::vector<Mode>& modes)
    : reflecting_(lattice.boundary[axis] == Boundary::reflecting), period_(period_of(lattice, axis)) {
  POPFIELD_EXPECTS(axis >= 0 && axis < lattice.dimensions());
  for (const Mode& mode : modes) {
    if (mode.axis != axis) continue;
    harmonics_.push_back(mode.harmonic);
    for (Index place = 0; place < page; ++place)
      within_page_.push_back(phase(mode.harmonic, 2 * place + (reflecting_ ? 1 : 0)));
  }
}

ModeSums::Phase ModeSums::phase(Index harmonic, Index half_sites) const {
  if (half_sites == 0) return {std::llround(unit), 0};
  const auto reduced = static_cast<double>(WideSum{harmonic} * half_sites % (WideSum{period_} * 2));
  const double angle = -std::numbers::pi * reduced / static_cast<double>(period_);
  return {std::llround(unit * std::cos(angle)), std::llround(unit * std::sin(angle))};
}

template <typename Value>
void ModeSums::add(Index first_coordinate, std::span<const Value> counts, std::int64_t* words) const {
  while (!counts.empty()) {
    const Index place = first_coordinate % page;
    const std::span<const Value> part = counts.first(std::min(page - place, std::ssize(counts)));
    const bool occupied = std::ranges::any_of(part, [](Value count) { return count != 0; });
    for (std::size_t mode = 0; mode < size() && occupied; ++mode) {
      const Phase* phases = &within_page_[mode * page + place];
      WideSum real = 0;
      WideSum imaginary = 0;
      for (std::size_t site = 0; site < part.size(); ++site) {
        const WideSum count = static_cast<std::int64_t>(part[site]);
        real += count * phases[site].real;
        imaginary += count * phases[site].imaginary;
      }
      const Phase outer = phase(harmonics_[mode], 2 * (first_coordinate - place));
      std::int64_t* limbs = words + mode * words_per_mode;
      add_to_limbs(real * outer.real - imaginary * outer.imaginary, limbs);
      if (!reflecting_) add_to_limbs(real * outer.imaginary + imaginary * outer.real, limbs + limb_count);
    }
    first_coordinate += std::ssize(part);
    counts = counts.subspan(part.size());
  }
}

template void ModeSums::add(Index, std::span<const std::int32_t>, std::int64_t*) const;
template void ModeSums::add(Index, std::span<const std::int64_t>, std::int64_t*) const;

std::complex<double> ModeSums::amplitude(const std::int64_t* words) {
  return {static_cast<double>(join_limbs(words)) / (unit * unit),
          static_cast<double>(join_limbs(words + limb_count)) / (unit * unit)};
}

}  // namespace popfield::inline run
