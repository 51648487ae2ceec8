#include "analysis/measure/waves/lag_spectra/totals_check.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_check_segments = 4;
constexpr double most_check_errors = 4;
/// For what the two windows make of a line.
constexpr double check_allowance = 0.03;

/// Linear between the frequencies, and level below the first.
Estimate power_at(const std::vector<double>& grid, const std::vector<Estimate>& power, double omega) {
  const auto above = static_cast<std::size_t>(std::ranges::lower_bound(grid, omega) - grid.begin());
  if (above == 0) return power.front();
  const double share = (omega - grid[above - 1]) / (grid[above] - grid[above - 1]);
  return {std::lerp(power[above - 1].value, power[above].value, share), power[above].error};
}

struct BandPower {
  double own = 0;
  double expected = 0;
  double expected_squares = 0;
  double expected_error = 0;

  /// A bin of one segment scatters by its mean, and under a Hann window two bins count as one.
  bool agrees(double segments) const {
    if (expected_squares == 0) return true;
    const double noise = std::hypot(std::sqrt(2.1 * expected_squares / segments), expected_error) / expected;
    // The cube root of a sum of squares is close to normal.
    return 3 * std::abs(std::cbrt(own / expected) - 1) <= most_check_errors * noise + check_allowance;
  }
};

}  // namespace

bool totals_bear_out(const Spectrum& limit, const Stretches& totals) {
  POPFIELD_EXPECTS(!limit.omega.empty() && limit.powers.size() == totals.channels());
  std::size_t length = std::bit_floor(totals.records());
  while (length > 2 && totals.segments(length) < fewest_check_segments) length /= 2;
  if (length < 32) return false;
  const Welch welch(totals, length);
  const auto segments = static_cast<double>(totals.segments(length));
  for (const auto& [channel, power] : limit.powers) {
    const std::vector<Welch::Bins> groups = welch.without_aliases(channel, channel);
    // The bands are the top of the line, and what lies below and above it.
    const auto top = std::ranges::max_element(power, {}, &Estimate::value);
    BandPower below;
    BandPower line;
    BandPower above;
    for (std::size_t k = Welch::first_bin; k < groups.front().size(); ++k) {
      const double omega = static_cast<double>(k) * welch.spacing();
      if (omega > limit.omega.back()) break;
      const Estimate expected = power_at(limit.omega, power, omega);
      BandPower& flank = omega < limit.omega[top - power.begin()] ? below : above;
      BandPower& band = expected.value > top->value / 3 ? line : flank;
      for (const Welch::Bins& bins : groups) band.own += bins[k].real() / static_cast<double>(groups.size());
      band.expected += expected.value;
      band.expected_squares += expected.value * expected.value;
      band.expected_error += expected.error;
    }
    if (!below.agrees(segments) || !line.agrees(segments) || !above.agrees(segments)) return false;
  }
  return true;
}

std::size_t append_higher_frequencies(Spectrum& limit, const Spectrum& own) {
  POPFIELD_EXPECTS(!limit.omega.empty());
  if (own.powers.size() != limit.powers.size() || own.crosses.size() != limit.crosses.size()) return 0;
  const auto count = own.omega.end() - std::ranges::upper_bound(own.omega, limit.omega.back() + limit.resolution);
  const auto append = [&](auto& values, const auto& more) {
    values.insert(values.end(), more.end() - count, more.end());
  };
  append(limit.omega, own.omega);
  for (std::size_t i = 0; i < own.powers.size(); ++i) append(limit.powers[i].power, own.powers[i].power);
  for (std::size_t i = 0; i < own.crosses.size(); ++i) {
    append(limit.crosses[i].real, own.crosses[i].real);
    append(limit.crosses[i].imaginary, own.crosses[i].imaginary);
  }
  return static_cast<std::size_t>(count);
}

}  // namespace popfield::measure
