#include "analysis/measure/waves/peak/spectral_peak.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "analysis/measure/waves/peak/peak_search.hpp"
#include "tests/measure/synthetic_run.hpp"
#include "tests/measure/waves/pulls.hpp"

namespace popfield {

using namespace measure;
using spectra_test::Pulls;

namespace {

SpectralPeaks peaks_of(const SyntheticRun& run, std::uint64_t seed) {
  return measure_spectral_peaks(run.record(seed), 0, {Estimate{SyntheticRun::density, 1}, std::nullopt}, 0);
}

/// Free of noise, and claiming to come from so many samples.
template <typename Correlation>
PeakResult peak_of_correlation(Correlation correlation, double samples) {
  std::vector<double> by_lag(2000);
  for (std::size_t lag = 0; lag < by_lag.size(); ++lag) by_lag[lag] = correlation(static_cast<double>(lag));
  return search_peak({1, samples, {{0, 1, std::vector(17, by_lag)}}});
}

TEST(SpectralPeak, ErrorsCoverTheLineOfASpiral) {
  for (const double time : {2000.0, 10000.0}) {
    const SyntheticRun run{.gamma = 0.05, .harmonics = 0, .time = time, .every = 1};
    Pulls omega;
    Pulls half_width;
    for (std::uint64_t seed = 1; seed <= 60; ++seed) {
      for (const SpectralPeak& peak : peaks_of(run, seed).by_species) {
        omega.add(peak.omega, run.omega);
        half_width.add(peak.half_width, run.gamma);
      }
    }
    for (const Pulls& pulls : {omega, half_width}) {
      pulls.expect_cover(1);
      pulls.expect_no_bias(1);
    }
  }
}

TEST(SpectralPeak, AGaussianLineHasItsOwnHalfWidth) {
  const double sigma = 0.03;
  const auto gaussian = [&](double t) { return std::cos(0.4 * t) * std::exp(-sigma * sigma * t * t / 2); };
  const auto peak = std::get<PeakNumbers>(peak_of_correlation(gaussian, 1e6));
  EXPECT_NEAR(peak.omega.value, 0.4, 1e-4);
  EXPECT_NEAR(peak.half_width.value, sigma * std::sqrt(2 * std::numbers::ln2), 1e-4);
}

TEST(SpectralPeak, ALineThatIsNotResolvedGetsNoWidth) {
  const auto narrow = [](double t) { return std::cos(0.4 * t) * std::exp(-1e-4 * t); };
  EXPECT_NEAR(std::get<NarrowPeak>(peak_of_correlation(narrow, 1e4)).omega, 0.4, 0.01);
}

TEST(SpectralPeak, ARelaxationHasNone) {
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const SpectralPeaks peaks =
        peaks_of({.omega = 0, .harmonics = 0, .replicas = seed % 2 == 0 ? 1 : 20, .time = 400}, seed);
    EXPECT_TRUE(peaks.by_species.empty() && peaks.notes.empty()) << seed;
  }
}

}  // namespace
}  // namespace popfield
