#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <random>

#include "analysis/measure/correlations/correlations.hpp"
#include "lattice/model/error.hpp"

namespace popfield {

using namespace measure;

namespace {

constexpr Boundary joined = Boundary::periodic;
constexpr Boundary wall = Boundary::reflecting;
constexpr Index test_frames = 2;

/// Two species with arbitrary counts, and their correlations summed site by site.
struct DirectSums {
  DirectSums(std::vector<Index> shape, std::vector<Boundary> boundary)
      : lattice{std::move(shape), std::move(boundary), 1, {}}, box(lattice.box()), fields(2 * test_frames) {
    std::mt19937 random(1);
    for (std::vector<Count>& field : fields) {
      for (Index site = 0; site < box.sites(); ++site) field.push_back(random() % 9);
      means.push_back(std::accumulate(field.begin(), field.end(), 0.0) / sites());
    }
  }

  double sites() const { return static_cast<double>(box.sites()); }

  SnapshotSource source() const {
    return {lattice, 2, 1, test_frames, [this](std::size_t a, Index, Index frame, const Box& part) {
              std::vector<Count> counts;
              part.for_each([&](const Point& x) { counts.push_back(fields[2 * frame + a][box.index_of(x)]); });
              return counts;
            }};
  }

  double wave_number(const Point& k, int i) const {
    const Index length = box.length(i);
    return 2 * std::numbers::pi * double(2 * k[i] > length ? k[i] - length : k[i]) / double(length);
  }

  double spectrum(std::size_t a, std::size_t b, const Point& k) const {
    std::vector<std::complex<double>> sums(fields.size());
    Index site = 0;
    box.for_each([&](const Point& x) {
      double phase = 0;
      for (int i = 0; i < lattice.dimensions(); ++i) phase += wave_number(k, i) * double(x[i]);
      const std::complex<double> wave = std::polar(1.0, -phase);
      for (std::size_t f = 0; f < fields.size(); ++f) sums[f] += double(fields[f][site]) * wave;
      ++site;
    });
    return (sums[a] * conj(sums[b]) + sums[2 + a] * conj(sums[2 + b])).real() / (test_frames * sites());
  }

  /// The mean product over all ordered pairs of sites, in rings (axis < 0) or along one axis.
  std::vector<double> function(std::size_t a, std::size_t b, int axis) const {
    std::vector<double> sums(box.sites() + 1), pairs(sums.size());
    box.for_each([&](const Point& x) {
      box.for_each([&](const Point& y) {
        Index squared = 0;
        for (int i = 0; i < lattice.dimensions(); ++i) {
          Index r = std::abs(x[i] - y[i]);
          if (lattice.boundary[i] == joined) r = std::min(r, box.length(i) - r);
          if (r > box.length(i) / 2 || (axis >= 0 && i != axis && r > 0)) return;
          squared += r * r;
        }
        const auto ring = std::lround(std::sqrt(squared));
        for (std::size_t f = 0; f < fields.size(); f += 2) {
          sums[ring] +=
              (fields[f + a][box.index_of(x)] - means[f + a]) * (fields[f + b][box.index_of(y)] - means[f + b]);
          ++pairs[ring];
        }
      });
    });
    for (std::size_t ring = 0; ring < sums.size(); ++ring) sums[ring] /= std::max(pairs[ring], 1.0);
    return sums;
  }

  Lattice lattice;
  Box box;
  std::vector<std::vector<Count>> fields;
  std::vector<double> means;
};

void expect_direct_sums(const DirectSums& direct, const Correlations& measured, std::size_t pair) {
  const auto [a, b] = species_pairs(2)[pair];
  const CorrelationCurves& curves = measured.curves;
  const std::vector<GridAxis> axes = grid_axes(direct.lattice);
  const auto expect_function = [&](const PairCurves& function, int axis, Index length) {
    const std::vector<double> expected = direct.function(a, b, axis);
    ASSERT_EQ(std::ssize(function.value[pair]), length / 2 + 1);
    for (Index r = 0; r <= length / 2; ++r)
      EXPECT_NEAR(function.value[pair][r], expected[r], 1e-10) << axis << " " << r;
  };
  expect_function(curves.radial_function, -1, std::ranges::max(direct.lattice.shape));
  for (std::size_t i = 0; i < axes.size(); ++i) {
    expect_function(curves.axis_functions[i], axes[i].index, axes[i].length);
    ASSERT_EQ(std::ssize(curves.axis_spectra[i].x), axes[i].length / 2);
    Point k{};
    for (const double value : curves.axis_spectra[i].value[pair]) {
      ++k[axes[i].index];
      EXPECT_NEAR(value, direct.spectrum(a, b, k), 1e-10);
    }
  }

  // The shells take the modes in rising order of |q|.
  std::vector<std::pair<double, double>> modes;
  direct.box.for_each([&](const Point& k) {
    double squared = 0;
    for (const GridAxis& axis : axes) squared += std::pow(direct.wave_number(k, axis.index), 2);
    if (squared > 0) modes.emplace_back(squared, direct.spectrum(a, b, k));
  });
  std::ranges::sort(modes);
  std::size_t next = 0;
  for (std::size_t s = 0; s < measured.shells.size(); ++s) {
    const double count = measured.shells[s].modes;
    double squared = 0, power = 0;
    for (int i = 0; i < count; ++i, ++next) {
      squared += modes.at(next).first / count;
      power += modes.at(next).second / count;
    }
    EXPECT_NEAR(curves.radial_spectrum.x[s], std::sqrt(squared), 1e-10);
    EXPECT_NEAR(curves.radial_spectrum.value[pair][s], power, 1e-10);
  }
  EXPECT_EQ(next, modes.size());
}

// On 4 ranks FFTW gives 9 rows as 3, 3, 3, 0.
TEST(Correlations, EqualDirectSums) {
  const std::vector<DirectSums> cases{{{2}, {joined}},
                                      {{13}, {joined}},
                                      {{36}, {joined}},
                                      {{16}, {joined}},
                                      {{11}, {wall}},
                                      {{1, 8, 1}, {joined, wall, wall}},
                                      {{9, 5}, {joined, joined}},
                                      {{2, 2}, {joined, joined}},
                                      {{6, 7}, {wall, joined}},
                                      {{5, 4}, {wall, Boundary::absorbing}},
                                      {{3, 1, 8}, {joined, joined, wall}},
                                      {{5, 3, 4}, {joined, wall, joined}},
                                      {{3, 2, 4, 3}, {wall, joined, joined, wall}}};
  for (const DirectSums& direct : cases) {
    for (const Index small_lattice : {0, 4096}) {
      SCOPED_TRACE(testing::PrintToString(direct.lattice.shape) + (small_lattice > 0 ? " whole" : " split"));
      const Correlations measured = measure_correlations(direct.source(), Communicator::world(), small_lattice);
      for (std::size_t pair = 0; pair < 3; ++pair) expect_direct_sums(direct, measured, pair);
    }
  }
}

TEST(Correlations, ALongFirstAxisKeepsEveryHarmonic) {
  for (const DirectSums& direct : {DirectSums({10007}, {joined}), DirectSums({8300, 2}, {wall, joined})}) {
    const PairCurves spectrum = measure_correlations(direct.source(), Communicator::world()).first_axis;
    const Index last = direct.lattice.shape[0] / 2;
    ASSERT_EQ(std::ssize(spectrum.value[1]), last);
    for (const Index j : {Index{1}, max_axis_harmonics, max_axis_harmonics + 1, last}) {
      EXPECT_NEAR(spectrum.value[1][j - 1], direct.spectrum(0, 1, {j}), 1e-8);
    }
  }
}

TEST(Correlations, AFaultOnOneRankReachesAll) {
  const Communicator world = Communicator::world();
  const DirectSums direct({9, 5}, {joined, joined});
  SnapshotSource source = direct.source();
  if (world.is_root()) source.read = [](auto...) -> std::vector<Count> { throw InputError("damaged"); };
  EXPECT_THROW(measure_correlations(source, world, 0), InputError);
  EXPECT_THROW(measure_correlations(source, world), InputError);
}

}  // namespace
}  // namespace popfield
