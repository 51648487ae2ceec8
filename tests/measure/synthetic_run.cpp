#include "tests/measure/synthetic_run.hpp"

#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <random>

namespace popfield {

using namespace measure;

namespace {

using Series = std::vector<double>;
using Pair = std::array<Series, 2>;

constexpr Index ring_length = 32;
constexpr double total_deviation = 1000;

class Generator {
 public:
  Generator(const SyntheticRun& run, std::size_t records, std::uint64_t seed)
      : run_(run), records_(records), engine_(seed) {}

  /// One real amplitude of a mode, for both species.
  Pair amplitude(double eps) {
    const double damping = run_.gamma + eps * (run_.diffusivity + eps * run_.curvature);
    if (damping == 0) return {Series(records_), Series(records_)};
    Pair x = run_.omega > 0 ? spiral(damping, std::sqrt(run_.omega * run_.omega - run_.softening * eps * eps))
                            : Pair{spiral(damping, 0)[0], spiral(damping * run_.second_species_rate, 0)[0]};
    if (run_.pair_background == 0) return x;
    for (double detuning : {0.0, 1.0}) {
      const Pair factors = spiral(run_.gamma + run_.diffusivity * (eps / 4 + detuning), run_.omega);
      const Pair partners = spiral(run_.gamma + run_.diffusivity * (eps / 4 + detuning), run_.omega);
      for (std::size_t a = 0; a < 2; ++a) {
        for (std::size_t t = 0; t < records_; ++t) {
          x[a][t] += std::sqrt(run_.pair_background / 2) * factors[a][t] * partners[0][t];
        }
      }
    }
    return x;
  }

 private:
  /// The two parts of z' = (-damping + i frequency) z + noise, each of unit variance from the start.
  Pair spiral(double damping, double frequency) {
    const std::complex<double> factor = std::exp(std::complex(-damping, frequency) * run_.every);
    const double kick = std::sqrt(1 - std::norm(factor));
    Pair parts{Series(records_), Series(records_)};
    std::complex<double> z{normal_(engine_), normal_(engine_)};
    for (std::size_t t = 0; t < records_; ++t) {
      parts[0][t] = z.real();
      parts[1][t] = z.imag();
      z = factor * z + kick * std::complex<double>{normal_(engine_), normal_(engine_)};
    }
    return parts;
  }

  SyntheticRun run_;
  std::size_t records_;
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

struct Data {
  std::array<std::vector<std::uint64_t>, 2> totals;
  std::array<std::vector<std::vector<std::complex<double>>>, 2> amplitudes;
};

void add_replica(const SyntheticRun& run, const Recording& recording, Generator& generator, Data& data) {
  const std::size_t records = recording.times.size();
  const std::size_t modes = recording.modes.size();
  const double mean = SyntheticRun::density * static_cast<double>(recording.model.lattice.sites());
  const Pair uniform = generator.amplitude(0);
  for (std::size_t a = 0; a < 2; ++a) {
    for (std::size_t t = 0; t < records; ++t) {
      const double time = recording.times[t];
      const double trend = run.transient * std::exp(-run.gamma * time) + run.drift * time / run.time;
      data.totals[a].push_back(std::llround(mean + total_deviation * (uniform[a][t] + trend)));
    }
    data.amplitudes[a].emplace_back(records * modes);
  }
  for (std::size_t mode = 0; mode < modes; ++mode) {
    const double eps = 2 - 2 * std::cos(recording.modes[mode].q);
    const Pair real = generator.amplitude(eps);
    const Pair imaginary =
        run.boundary == Boundary::periodic ? generator.amplitude(eps) : Pair{Series(records), Series(records)};
    for (std::size_t a = 0; a < 2; ++a) {
      for (std::size_t t = 0; t < records; ++t)
        data.amplitudes[a].back()[t * modes + mode] = {real[a][t], imaginary[a][t]};
    }
  }
}

}  // namespace

Recording SyntheticRun::record(std::uint64_t seed) const {
  Recording recording;
  recording.replicas = replicas;
  if (harmonics > 0) recording.model.lattice = {.shape = {ring_length}, .boundary = {boundary}, .capacity = {}};
  recording.model.species = {{"A", diffusivity, {}}, {"B", diffusivity, {}}};
  recording.model.species.resize(species);
  for (long record = 0; record <= std::lround(time / every); ++record) {
    recording.times.push_back(static_cast<double>(record) * every);
  }
  const double fundamental = (boundary == Boundary::periodic ? 2 : 1) * std::numbers::pi / ring_length;
  for (long harmonic = 1; harmonic <= harmonics; ++harmonic) {
    recording.modes.push_back({0, harmonic, fundamental * static_cast<double>(harmonic)});
  }

  const auto records = static_cast<Index>(recording.times.size());
  Generator generator(*this, records, seed);
  const auto data = std::make_shared<Data>();
  for (Index replica = 0; replica < replicas; ++replica) add_replica(*this, recording, generator, *data);
  recording.totals = [data, records](std::size_t a, Index first, Index count) {
    const auto begin = data->totals[a].begin() + first * records;
    return std::vector<std::uint64_t>(begin, begin + count * records);
  };
  recording.mode_amplitudes = [data](std::size_t a, Index replica) { return data->amplitudes[a][replica]; };
  return recording;
}

measure::StationaryState stationary_state_of(const measure::Recording& recording, std::optional<double> from) {
  const std::optional<measure::History> history = measure::read_history(recording, from);
  const measure::Diagnosis diagnosis = measure::diagnose(history, {});
  measure::StationaryState state = measure::measure_stationary_state(recording, history, diagnosis);
  if (!measure::keeps_one_state(diagnosis.regime)) state.notes.push_back(diagnosis.sentence);
  return state;
}

}  // namespace popfield
