#include <gtest/gtest.h>

#include <complex>
#include <numbers>
#include <random>

#include "analysis/measure/waves/lag_spectra/shell_spectra.hpp"
#include "analysis/measure/waves/lag_spectra/totals_check.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "tests/measure/synthetic_run.hpp"
#include "tests/measure/waves/pulls.hpp"

namespace popfield {

using namespace measure;
using spectra_test::lorentzian;
using spectra_test::Pulls;

namespace {

/// The channels are Re z and Im z of Ornstein-Uhlenbeck spirals of unit variance, sampled once in a unit of time.
struct SpiralShells {
  static constexpr std::size_t lags = 48;
  static constexpr std::size_t shells = 6;
  static constexpr std::size_t blocks = 12;

  double omega = 0.9;
  double gamma = 0.1;
  std::size_t block_samples = 120;

  /// The damping is gamma (1 + eps).
  static double eps(std::size_t shell) { return 0.03 * std::pow(static_cast<double>(shell) + 1, 2); }

  double power(double at, double eps) const {
    return lorentzian(at - omega, gamma * (1 + eps)) + lorentzian(at + omega, gamma * (1 + eps));
  }

  /// The imaginary part of S_01.
  double cross(double at) const { return lorentzian(at + omega, gamma) - lorentzian(at - omega, gamma); }

  SlowPole exact_pole() const {
    SlowPole pole;
    pole.plain = PoleNumbers{Estimate{omega, 0}, {gamma, 0}, {gamma, 0}};
    for (std::size_t shell = 0; shell < shells; ++shell) {
      pole.shells.push_back({eps(shell), 1, {gamma * (1 + eps(shell)), 0}, Estimate{omega, 0}});
    }
    return pole;
  }

  ShellCorrelations correlations(std::uint64_t seed) const {
    std::mt19937_64 engine(seed);
    SlowModeSums sums;
    sums.plan.species = {0, 1};
    sums.plan.interval = 1;
    sums.plan.lags = lags;
    sums.plan.origin_stride = 3;
    sums.plan.blocks = blocks + 1;
    sums.block_samples = static_cast<Index>(block_samples);
    for (std::size_t shell = 0; shell < shells; ++shell)
      sums.shells.push_back({4 + 2 * static_cast<Index>(shell), eps(shell), 0});
    sums.cells.assign(blocks + 1, {std::vector<double>(sums.products_in_cell()), std::vector<double>(lags)});
    for (std::size_t shell = 0; shell < shells; ++shell) {
      for (Index mode = 0; mode < sums.shells[shell].modes; ++mode) {
        add_mode(path(shell, engine), shell, shell == 0 && mode == 0, sums);
      }
    }
    return correlations_in_sums(sums, Model(), {0, 1}, 0, 1 / gamma).value();
  }

 private:
  std::vector<std::complex<double>> path(std::size_t shell, std::mt19937_64& engine) const {
    std::normal_distribution<double> normal;
    const auto kick = [&] { return std::complex{normal(engine), normal(engine)}; };
    const std::complex<double> step = std::exp(std::complex(-gamma * (1 + eps(shell)), omega));
    std::vector<std::complex<double>> z{kick()};
    while (z.size() < (blocks + 1) * block_samples)
      z.push_back(step * z.back() + std::sqrt(1 - std::norm(step)) * kick());
    return z;
  }

  void add_mode(const std::vector<std::complex<double>>& z, std::size_t shell, bool counts_terms,
                SlowModeSums& sums) const {
    for (std::size_t t = 1; t < z.size(); ++t) {
      LagSums& cell = sums.cells[t / block_samples];
      for (std::size_t lag = (t - 1) % 3; lag < std::min(lags, t); lag += 3) {
        double* products = &cell.products[sums.index(shell, lag, Product::now, 0, 0)];
        products[0] += z[t - 1].real() * z[t - 1 - lag].real();
        products[1] += z[t - 1].real() * z[t - 1 - lag].imag();
        products[2] += z[t - 1].imag() * z[t - 1 - lag].real();
        products[3] += z[t - 1].imag() * z[t - 1 - lag].imag();
        if (counts_terms) ++cell.terms[lag];
      }
    }
  }
};

// Three fifths of the correlation are left at the last lag, and a period has seven samples.
TEST(LagTransform, GivesTheExactSpectraOfASlowSpiral) {
  const double omega = 0.45;
  const double gamma = 0.005;
  LagCorrelations correlations{2, std::vector<std::vector<double>>(4)};
  for (int lag = 0; lag < 48; ++lag) {
    const std::complex<double> z = std::exp(std::complex(-gamma, omega) * (2.0 * lag));
    correlations.by_pair[0].push_back(z.real());
    correlations.by_pair[1].push_back(-3 * z.imag());
    correlations.by_pair[2].push_back(3 * z.imag());
    correlations.by_pair[3].push_back(9 * z.real());
  }
  const std::vector<double> at{0.01, 0.3, 0.45, 0.455, 0.7, 1.0};
  const auto spectra = LagTransform(48, 2, at).spectra(correlations, {{1, 1}, {0, 1}}, std::complex(-gamma, omega));
  for (std::size_t k = 0; k < at.size(); ++k) {
    const double near = lorentzian(at[k] - omega, gamma);
    const double far = lorentzian(at[k] + omega, gamma);
    EXPECT_NEAR(spectra[k].real(), 9 * (near + far), 0.02 * near) << at[k];
    EXPECT_NEAR(spectra[at.size() + k].imag(), 3 * (far - near), 0.01 * near) << at[k];
  }
}

TEST(LagTransform, RemovesAliasesWhereOneChannelFollowsFromAnother) {
  LagCorrelations correlations{2, std::vector<std::vector<double>>(4)};
  for (int lag = 0; lag < 48; ++lag) {
    for (std::size_t pair = 0; pair < 4; ++pair) {
      correlations.by_pair[pair].push_back((pair % 3 == 0 ? 1 : -1) * std::exp(-0.5 * lag));
    }
  }
  const auto spectra = LagTransform(48, 1, {2.0}).spectra(correlations, {{0, 0}}, std::nullopt);
  EXPECT_NEAR(spectra[0].real(), 2 * lorentzian(2, 0.5), 1e-4);
}

TEST(ShellSpectra, ErrorsCoverTheShellsTheirLimitAndItsPhase) {
  // The error from 12 blocks is the spread of Student's t with 11 degrees of freedom.
  const double within_one_error = 0.707;
  for (const SpiralShells& model : {SpiralShells{}, SpiralShells{.gamma = 0.02, .block_samples = 240}}) {
    const SlowPole pole = model.exact_pole();
    Pulls shells;
    Pulls limit;
    Pulls top;
    Pulls cross;
    Pulls lag;
    for (std::uint64_t seed = 1; seed <= 50; ++seed) {
      const ShellSpectra spectra =
          measure_shell_spectra(model.correlations(seed), &pole, {model.omega, model.gamma, true}, 1.25).value();
      ASSERT_EQ(spectra.shells.size(), model.shells);
      const Spectrum& at_zero = spectra.limit.value();
      for (std::size_t k = 0; k < at_zero.omega.size(); ++k) {
        const double omega = at_zero.omega[k];
        for (const auto& [eps, spectrum] : spectra.shells)
          shells.add(spectrum.powers[0].power[k], model.power(omega, eps));
        limit.add(at_zero.powers[1].power[k], model.power(omega, 0));
        cross.add(at_zero.crosses[0].imaginary[k], model.cross(omega));
      }
      const auto k = std::ranges::lower_bound(at_zero.omega, model.omega) - at_zero.omega.begin();
      top.add(at_zero.powers[0].power[k], model.power(at_zero.omega[k], 0));
      lag.add(at_zero.crosses[0].lag.value(), -std::numbers::pi / 2);
    }
    for (const Pulls& pulls : {shells, limit, cross}) {
      pulls.expect_cover(8, within_one_error);
      pulls.expect_no_bias(8);
    }
    for (const Pulls& pulls : {top, lag}) {
      pulls.expect_cover(1, within_one_error);
      pulls.expect_no_bias(1);
    }
  }
}

TEST(ShellSpectra, WithoutAPoleTheLagsMustSeeTheDecay) {
  EXPECT_TRUE(measure_shell_spectra(SpiralShells{}.correlations(1), nullptr, {}, 1.25));
  const SpiralShells slow{.gamma = 0.02, .block_samples = 240};
  EXPECT_FALSE(measure_shell_spectra(slow.correlations(1), nullptr, {}, 1.25));
}

TEST(ShellSpectra, TotalsBearOutTheirOwnSpectrumAndNoOther) {
  const auto spectrum_of = [](const SpiralShells& model, double variance) {
    Spectrum spectrum;
    spectrum.powers.emplace_back();
    for (int k = 1; k < 60; ++k) {
      spectrum.omega.push_back(0.03 * k);
      spectrum.powers[0].power.push_back({variance * model.power(0.03 * k, 0), 0});
    }
    return spectrum;
  };
  const SyntheticRun run{.omega = 0.9, .harmonics = 0, .time = 8000};
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    const Stretches totals = total_fluctuations(run.record(seed), {0}, 0);
    EXPECT_TRUE(totals_bear_out(spectrum_of({}, 1e6), totals));
    EXPECT_FALSE(totals_bear_out(spectrum_of({}, 1.5e6), totals));
    EXPECT_FALSE(totals_bear_out(spectrum_of({.omega = 0.75}, 1e6), totals));
  }
}

}  // namespace
}  // namespace popfield
