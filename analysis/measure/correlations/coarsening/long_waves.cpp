#include "analysis/measure/correlations/coarsening/long_waves.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {
namespace {

/// One mode's mean power in one replica: over the last half of the time, the quarter before it, and so on.
using PowerByOctave = std::array<double, 4>;

/// Empty if an octave holds no record.
std::vector<PowerByOctave> long_wave_powers(const RunReader& file, std::size_t species, double largest_q,
                                            double end_time) {
  constexpr Index most_replicas = 32;
  const std::vector<double>& times = file.times();
  std::array<std::size_t, std::tuple_size_v<PowerByOctave> + 1> ends{};
  for (std::size_t i = 0; i < ends.size(); ++i) {
    const double time = std::ldexp(end_time, -static_cast<int>(i)) * (1 + 1e-9);
    ends[i] = static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
  }
  const std::vector<Mode>& modes = file.modes();
  if (modes.empty() || std::ranges::adjacent_find(ends) != ends.end()) return {};
  std::vector<PowerByOctave> powers;
  for (Index replica = 0; replica < std::min(file.replicas(), most_replicas); ++replica) {
    const std::vector<std::complex<double>> amplitudes = file.mode_amplitudes(species, replica);
    for (std::size_t m = 0; m < modes.size(); ++m) {
      if (modes[m].q > largest_q) continue;
      PowerByOctave& power = powers.emplace_back();
      for (std::size_t i = 0; i < power.size(); ++i) {
        for (std::size_t t = ends[i + 1]; t < ends[i]; ++t) power[i] += std::norm(amplitudes[t * modes.size() + m]);
        power[i] /= static_cast<double>(ends[i] - ends[i + 1]);
      }
    }
  }
  return powers;
}

/// The power of t with which the summed power rises from an earlier octave to the last.
Estimate long_wave_exponent(const std::vector<PowerByOctave>& powers, std::size_t octave) {
  double late = 0;
  double early = 0;
  for (const PowerByOctave& power : powers) {
    late += power.front();
    early += power[octave];
  }
  std::vector<double> deviations;
  for (const PowerByOctave& power : powers) {
    deviations.push_back((power.front() / late - power[octave] / early) * static_cast<double>(powers.size()));
  }
  const double log_time = static_cast<double>(octave) * std::log(2.0);
  return widened({std::log(late / early) / log_time, mean_of(deviations).error / log_time}, powers.size());
}

}  // namespace

bool long_waves_keep_growing(const SharedRun& run, std::size_t species, double domain_length, double end_time) {
  std::vector<PowerByOctave> powers;
  run.world.together([&] { powers = long_wave_powers(run.file, species, 1 / domain_length, end_time); });
  constexpr std::size_t fewest_waves = 4;
  if (powers.size() < fewest_waves) return false;
  // The power goes as the volume of a domain, which is t^(1/2) on a line.
  constexpr double slowest = 0.25;
  const Estimate overall = long_wave_exponent(powers, 3);
  const Estimate later = long_wave_exponent(powers, 2);
  const Estimate last = long_wave_exponent(powers, 1);
  const bool grows =
      overall.value > std::max(slowest, 3 * overall.error) && later.value > std::max(slowest, 2 * later.error);
  const bool levels_off =
      last.value < slowest / 2 || last.value + 2 * last.error < std::max(slowest, 0.6 * overall.value);
  return grows && !levels_off;
}

}  // namespace popfield::measure
