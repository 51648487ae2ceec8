#include "analysis/measure/waves/spectra/spectrum.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "analysis/measure/waves/pole/mode_poles.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "tests/measure/synthetic_run.hpp"
#include "tests/measure/waves/pulls.hpp"

namespace popfield {

using namespace measure;
using spectra_test::lorentzian;
using spectra_test::Pulls;

namespace {

// The species are Re z and Im z of a spiral, so the second trails the first by a quarter of a period.
TEST(Spectrum, ErrorsCoverTheSpectraAndLagOfASpiral) {
  const SyntheticRun run{.harmonics = 0, .time = 20000};
  const double variance = 1e6;
  Pulls power;
  Pulls cross;
  Pulls lag;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    const Spectrum spectrum =
        measure_spectrum(total_fluctuations(run.record(seed), {0, 1}, 0), {run.omega, run.gamma, true});
    ASSERT_EQ(spectrum.crosses.size(), 1);
    for (std::size_t i = 0; i < spectrum.omega.size(); ++i) {
      const double near = variance * lorentzian(spectrum.omega[i] - run.omega, run.gamma);
      const double far = variance * lorentzian(spectrum.omega[i] + run.omega, run.gamma);
      power.add(spectrum.powers[0].power[i], near + far);
      cross.add(spectrum.crosses[0].imaginary[i], far - near);
    }
    lag.add(spectrum.crosses[0].lag.value(), -std::numbers::pi / 2);
  }
  power.expect_cover(3);
  cross.expect_cover(3);
  lag.expect_cover(1);
}

TEST(Spectrum, WavesHaveTheirOwnLinesOnRingsAndBetweenWalls) {
  for (const Boundary boundary : {Boundary::periodic, Boundary::reflecting}) {
    const SyntheticRun run{.boundary = boundary, .replicas = 4, .time = 5000};
    Pulls power;
    for (const auto& [q, stretches] : wave_fluctuations(run.record(1), {0, 1}, 0, 5)) {
      const Spectrum spectrum = measure_spectrum(stretches, {});
      ASSERT_EQ(spectrum.powers.size(), 2);
      const double gamma = run.gamma + run.diffusivity * (2 - 2 * std::cos(q));
      for (std::size_t i = 0; i < spectrum.omega.size(); ++i) {
        const double omega = spectrum.omega[i];
        // A cosine amplitude of variance 1 on 32 sites.
        power.add(spectrum.powers[1].power[i],
                  (lorentzian(omega - run.omega, gamma) + lorentzian(omega + run.omega, gamma)) * 2 / 32);
      }
    }
    power.expect_cover(3);
  }
}

TEST(Spectrum, RefusesWhatTheRecordsCannotResolve) {
  const auto verdict = [](const SyntheticRun& run) {
    return measure_spectrum(total_fluctuations(run.record(1), {0, 1}, 0), {}).verdict;
  };
  EXPECT_EQ(verdict({.omega = 0, .gamma = 4, .harmonics = 0}), Spectrum::Verdict::too_coarse);
  EXPECT_EQ(verdict({.gamma = 0.002, .harmonics = 0}), Spectrum::Verdict::too_short);
  EXPECT_EQ(verdict({.omega = 0, .gamma = 0.002, .harmonics = 0}), Spectrum::Verdict::too_short);
  EXPECT_EQ(verdict({.gamma = 0, .harmonics = 0}), Spectrum::Verdict::constant);
}

TEST(ModePoles, ErrorsCoverAKnownDispersion) {
  const SyntheticRun run{.softening = 0.2, .time = 4000};
  Pulls omega;
  Pulls gamma;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    for (const ModePole& pole : measure_mode_poles(run.record(seed), 0, 1)) {
      const double eps = 2 - 2 * std::cos(pole.q);
      omega.add(pole.omega.value(), std::sqrt(run.omega * run.omega - run.softening * eps * eps));
      gamma.add(pole.gamma, run.gamma + run.diffusivity * eps);
    }
  }
  omega.expect_cover(1);
  gamma.expect_cover(1);
}

}  // namespace
}  // namespace popfield
