#include "analysis/measure/waves/spectra/welch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "analysis/measure/statistics/fourier.hpp"
#include "analysis/measure/waves/spectra/aliases.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t most_welch_groups = 32;
/// Between the periodograms of two half-overlapping Hann segments.
constexpr double overlap_correlation = 1.0 / 36;

}  // namespace

Welch::Welch(const Stretches& data, std::size_t length)
    : data_(data),
      length_(length),
      groups_(std::min(most_welch_groups, data.segments(length))),
      spacing_(2 * std::numbers::pi / (static_cast<double>(length) * data.interval)) {
  POPFIELD_EXPECTS(std::has_single_bit(length) && data.segments(length) >= 2);
  const auto segments = static_cast<double>(data.segments(length));
  const double overlapping = 1 - static_cast<double>(data.values.size()) / segments;
  overlap_factor_ = std::sqrt(1 + 2 * overlap_correlation * overlapping * static_cast<double>(groups_) / segments);

  // The squares of sin^2 sum to 3 length/8.
  const double scale = std::sqrt(data.interval * 8 / (3 * static_cast<double>(length)));
  std::vector<double> window(length);
  for (std::size_t t = 0; t < length; ++t) {
    window[t] = scale * std::pow(std::sin(std::numbers::pi * static_cast<double>(t) / static_cast<double>(length)), 2);
  }
  FourierTransform transform(length);
  Bins tapered(length);
  for (const auto& stretch : data.values) {
    for (std::size_t begin = 0; begin + length <= data.records(); begin += length / 2) {
      transforms_.emplace_back();
      for (const std::vector<double>& channel : stretch) {
        // Measured from the first value, so that a constant gives exactly 0.
        for (std::size_t t = 0; t < length; ++t) tapered[t] = window[t] * (channel[begin + t] - channel[begin]);
        const auto bins = transform(tapered).first(length / 2 + 1);
        transforms_.back().emplace_back(bins.begin(), bins.end());
      }
    }
  }
}

std::vector<Welch::Bins> Welch::sampled(std::size_t a, std::size_t b) const {
  std::vector<Bins> groups(groups_, Bins(length_ / 2 + 1));
  for (std::size_t group = 0; group < groups_; ++group) {
    const std::size_t begin = group * transforms_.size() / groups_;
    const std::size_t end = (group + 1) * transforms_.size() / groups_;
    const double weight = 1 / static_cast<double>(end - begin);
    for (std::size_t segment = begin; segment < end; ++segment) {
      // The transform has exp(-i omega t), so the first factor takes the conjugate.
      for (std::size_t k = first_bin; k <= length_ / 2; ++k) {
        groups[group][k] += weight * std::conj(transforms_[segment][a][k]) * transforms_[segment][b][k];
      }
    }
  }
  return groups;
}

std::vector<Welch::Bins> Welch::without_aliases(std::size_t a, std::size_t b) const {
  std::vector<double> echoes;
  for (const double delay : data_.fixed_delays) echoes.push_back(delay / data_.interval);
  const Aliases aliases(length_, echoes);
  std::vector<Bins> groups = sampled(a, b);
  for (Bins& bins : groups) aliases.remove_from(bins, first_bin);
  return groups;
}

Estimate Welch::mean(std::span<const double> by_group) const {
  const Estimate plain = mean_of(by_group);
  return {plain.value, plain.error * overlap_factor_};
}

}  // namespace popfield::measure
