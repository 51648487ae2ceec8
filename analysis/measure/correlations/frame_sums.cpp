#include "analysis/measure/correlations/frame_sums.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "lattice/domain/pieces.hpp"

namespace popfield::measure {
namespace {

constexpr std::uint64_t unused_bin = std::uint64_t{8} * 80;

/// Eight bins in each doubling of (q/lowest q)^2, read from the exponent and the leading bits. q = 0 wraps around to
/// `unused_bin`. The factor keeps a whole number that was rounded down on the upper side of an edge.
std::uint16_t wave_bin(double squared) {
  constexpr int dropped_bits = 49;
  const std::uint64_t bin = (std::bit_cast<std::uint64_t>(squared * (1 + 1e-12)) >> dropped_bits) -
                            (std::bit_cast<std::uint64_t>(1.0) >> dropped_bits);
  return static_cast<std::uint16_t>(std::min(bin, unused_bin));
}

Box row_starts(Box box, int last_axis) {
  box.upper[last_axis] = std::min(box.upper[last_axis], box.lower[last_axis] + 1);
  return box;
}

}  // namespace

FrameSums::FrameSums(const SnapshotSource& source, const Communicator& team)
    : source_(source),
      team_(team),
      axes_(grid_axes(source.lattice)),
      pairs_(species_pairs(source.species)),
      window_(axes_),
      transform_(LatticeTransform::make(axes_, source.species, team, source.spare_bytes)),
      lowest_q_(std::ranges::max(axes_, {}, &GridAxis::length).wave_number(1)),
      bin_sums_(pairs_.size(), std::vector<double>(unused_bin + 1)),
      window_sums_(pairs_.size(), std::vector<double>(window_.box().sites())),
      mean_sums_(source.species),
      far_(pairs_.size()) {
  const TransformShare& share = transform_->share();
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    axis_sums_.emplace_back(pairs_.size(), std::vector<double>(std::min(axes_[i].length / 2, max_axis_harmonics)));
    const GridAxis& axis = axes_[share.order[i]];
    const bool halved = axes_.size() > 1 && share.order[i] + 1 == axes_.size();
    AxisTable& table = tables_.emplace_back();
    for (Index k = share.modes.lower[i]; k < share.modes.upper[i]; ++k) {
      const double q = axis.wave_number(std::min(k, axis.padded() - k) / axis.padding) / lowest_q_;
      table.squared.push_back(k % axis.padding == 0 ? q * q : std::numeric_limits<double>::infinity());
      table.weight.push_back(halved && k > 0 && 2 * k < axis.padded() ? 2 : 1);
    }
    if (axis.index != 0) continue;
    const auto harmonic_from = [&](Index k) { return (k + axis.padding - 1) / axis.padding; };
    first_far_ = std::max(harmonic_from(share.modes.lower[i]), max_axis_harmonics + 1);
    const Index end = std::min(harmonic_from(share.modes.upper[i]), axis.length / 2 + 1);
    for (std::vector<double>& sums : far_) sums.resize(std::max<Index>(end - first_far_, 0));
  }
  find_shells();
}

/// Sets `bin_` and `weight_`, and returns the plane's modes. A line is one plane, even if empty.
Box FrameSums::select_plane(Index index) {
  const Box& modes = transform_->share().modes;
  const int last = static_cast<int>(axes_.size()) - 1;
  Box plane = modes;
  if (last > 0) {
    plane.lower[0] = index;
    plane.upper[0] = index + 1;
  }
  bin_.resize(plane.sites());
  weight_.resize(plane.sites());
  std::size_t next = 0;
  row_starts(plane, last).for_each([&](const Point& row) {
    double squared = 0;
    double weight = 1;
    for (int i = 0; i < last; ++i) {
      squared += tables_[i].squared[row[i] - modes.lower[i]];
      weight *= tables_[i].weight[row[i] - modes.lower[i]];
    }
    const AxisTable& table = tables_[last];
    for (std::size_t k = 0; k < table.squared.size(); ++k, ++next) {
      bin_[next] = wave_bin(squared + table.squared[k]);
      weight_[next] = weight * table.weight[k];
    }
  });
  return plane;
}

void FrameSums::find_shells() {
  const Box& modes = transform_->share().modes;
  const int last = static_cast<int>(axes_.size()) - 1;
  std::vector<std::vector<double>> axis_eps(axes_.size());
  for (int i = 0; i <= last; ++i) {
    for (const double squared : tables_[i].squared) {
      axis_eps[i].push_back(std::isinf(squared) ? 0 : std::pow(2 * std::sin(lowest_q_ * std::sqrt(squared) / 2), 2));
    }
  }
  std::vector<double> sums(3 * (unused_bin + 1));
  for (Index index = 0; index < (last == 0 ? 1 : modes.length(0)); ++index) {
    const Box plane = select_plane(modes.lower[0] + index);
    std::size_t next = 0;
    row_starts(plane, last).for_each([&](const Point& row) {
      double squared = 0;
      double eps = 0;
      for (int i = 0; i < last; ++i) {
        squared += tables_[i].squared[row[i] - modes.lower[i]];
        eps += axis_eps[i][row[i] - modes.lower[i]];
      }
      for (std::size_t k = 0; k < axis_eps[last].size(); ++k, ++next) {
        double* sum = &sums[std::size_t{3} * bin_[next]];
        sum[0] += weight_[next];
        sum[1] += weight_[next] * (squared + tables_[last].squared[k]);
        sum[2] += weight_[next] * (eps + axis_eps[last][k]);
      }
    });
  }
  team_.sum(std::span(sums));
  for (std::size_t bin = 0; bin < unused_bin; ++bin) {
    const double* sum = &sums[3 * bin];
    if (sum[0] == 0) continue;
    filled_bins_.push_back(bin);
    shells_.push_back({sum[0], lowest_q_ * std::sqrt(sum[1] / sum[0]), sum[2] / sum[0]});
  }
}

double FrameSums::read_share(const decltype(SnapshotSource::read)& read, std::size_t species, Index replica,
                             Index frame, PackedCounts& packed) const {
  const Box& sites = transform_->share().sites;
  std::uint64_t total = 0;
  packed = PackedCounts(sites.empty() ? 0 : sites.sites());
  team_.together([&] {
    for (const Box& piece : contiguous_pieces(sites, source_.tile.value_or(source_.lattice.box()))) {
      const std::vector<Count> counts = read(species, replica, frame, piece);
      total = std::accumulate(counts.begin(), counts.end(), total);
      for_each_run(sites, piece, {0, piece.sites()},
                   [&](Index from, Index to, Index size) { packed.set(to, std::span(counts).subspan(from, size)); });
    }
  });
  team_.sum(std::span(&total, 1));
  return static_cast<double>(total) / static_cast<double>(source_.lattice.sites());
}

void FrameSums::add(Index replica, Index frame) {
  std::vector<LatticeTransform::Field> fields(source_.species);
  for (std::size_t a = 0; a < source_.species; ++a) {
    double mean = read_share(source_.read, a, replica, frame, fields[a].counts);
    fields[a].mean = mean;
    if (source_.read_partner) {
      const double other = read_share(source_.read_partner, a, replica, frame, fields[a].partner);
      // Taking a number off the closed sites too would print the mask on the difference.
      fields[a].mean = source_.lattice.mask ? 0 : mean - other;
      mean = (mean + other) / 2;
    }
    if (team_.is_root()) mean_sums_[a] += mean / source_.open_share;
  }
  transform_->transform(fields, [&](Index index, std::span<const std::complex<double>* const> amplitudes) {
    const Box plane = select_plane(index);
    for (std::size_t pair = 0; pair < pairs_.size(); ++pair) {
      add_plane(plane, pair, amplitudes[pairs_[pair].first], amplitudes[pairs_[pair].second]);
    }
  });
}

void FrameSums::add_axis_power(std::size_t pair, std::size_t stored_axis, Index harmonic, double power) {
  const std::size_t i = transform_->share().order[stored_axis];
  const GridAxis& axis = axes_[i];
  const Index j = harmonic / axis.padding;
  if (harmonic % axis.padding != 0 || j == 0 || j > axis.length / 2) return;
  if (j <= max_axis_harmonics) {
    axis_sums_[i][pair][j - 1] += power;
  } else if (axis.index == 0) {
    far_[pair][j - first_far_] += power;
  }
}

void FrameSums::add_plane(const Box& plane, std::size_t pair, const std::complex<double>* a,
                          const std::complex<double>* b) {
  const double per_site =
      (source_.read_partner ? 0.5 : 1) / (static_cast<double>(source_.lattice.sites()) * source_.open_share);
  power_.resize(bin_.size());
  double* bins = bin_sums_[pair].data();
  for (std::size_t k = 0; k < power_.size(); ++k) {
    power_[k] = (a[k].real() * b[k].real() + a[k].imag() * b[k].imag()) * per_site * weight_[k];
    bins[bin_[k]] += power_[k];
  }
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    if (i > 0 && plane.lower[0] > 0) break;  // Only the first plane holds the other axes.
    const Index stride = plane.stride(static_cast<int>(i));
    for (Index k = plane.lower[i], at = 0; k < plane.upper[i]; ++k, at += stride) {
      add_axis_power(pair, i, k, power_[at] / weight_[at]);
    }
  }
  transform_->cosine_sums(plane.lower[0], power_, window_sums_[pair]);
}

CurveSums FrameSums::take() {
  const std::size_t dimensions = axes_.size();
  const std::vector<std::size_t>& order = transform_->share().order;
  CurveSums sums{axis_sums_, mean_sums_};
  sums.curves.resize(2 * dimensions + 2, PairValues(pairs_.size()));
  Box stored;
  double padding = 1;
  for (std::size_t i = 0; i < dimensions; ++i) {
    stored.upper[i] = axes_[order[i]].reach + 1;
    padding *= static_cast<double>(axes_[i].padding);
  }
  for (std::size_t pair = 0; pair < pairs_.size(); ++pair) {
    for (std::size_t s = 0; s < shells_.size(); ++s) {
      sums.curves[dimensions][pair].push_back(bin_sums_[pair][filled_bins_[s]] / shells_[s].modes);
    }
    std::vector<double> function;
    window_.box().for_each([&](const Point& r) {
      Point at{};
      for (std::size_t i = 0; i < dimensions; ++i) at[i] = r[order[i]];
      function.push_back(window_sums_[pair][stored.index_of(at)] / (padding * window_.site_pairs(r)));
    });
    for (std::size_t i = 0; i < dimensions; ++i) {
      sums.curves[dimensions + 1 + i][pair] = window_.along_axis(function, i);
      std::ranges::fill(axis_sums_[i][pair], 0);
    }
    sums.curves.back()[pair] = window_.in_rings(function);
    std::ranges::fill(bin_sums_[pair], 0);
    std::ranges::fill(window_sums_[pair], 0);
  }
  std::ranges::fill(mean_sums_, 0);
  return sums;
}

}  // namespace popfield::measure
