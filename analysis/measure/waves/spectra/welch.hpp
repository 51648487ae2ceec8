#pragma once

#include <complex>
#include <span>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// Independent stationary stretches of equal length, each with the same real channels.
struct Stretches {
  double interval = 1;
  std::vector<std::vector<std::vector<double>>> values;  ///< Indexed [stretch][channel][record].
  std::vector<double> fixed_delays = {};  ///< The times after which a jump of one channel is echoed by another.

  std::size_t channels() const { return values.front().size(); }
  std::size_t records() const { return values.front().front().size(); }
  /// How many half-overlapping segments of this length fit in all stretches.
  std::size_t segments(std::size_t length) const {
    return length > records() ? 0 : values.size() * (2 * records() / length - 1);
  }
};

/// S_ab(omega) = integral dt exp(+i omega t) <x_a(t) x_b(0)> by Welch's method, with a Hann window. Consecutive
/// segments are averaged in a few groups, whose scatter gives the errors.
class Welch {
 public:
  /// Under a Hann window a constant reaches bins 0 and 1 and no other. So from here on, no mean need be known.
  static constexpr std::size_t first_bin = 2;

  /// By bin, up to the Nyquist frequency.
  using Bins = std::vector<std::complex<double>>;

  /// `length` is a power of two that gives two segments or more.
  Welch(const Stretches& data, std::size_t length);

  /// Of angular frequency, between bins.
  double spacing() const { return spacing_; }

  /// Each group's S_ab, as sampled: it holds the aliases of all higher frequencies.
  std::vector<Bins> sampled(std::size_t a, std::size_t b) const;

  /// The same less the aliases of a tail B/omega^2, which every jump process has, and of a tail
  /// exp(+-i omega tau)/omega^2 for each fixed delay tau. Their sizes come from the highest bins.
  std::vector<Bins> without_aliases(std::size_t a, std::size_t b) const;

  /// The mean of one value from each group.
  Estimate mean(std::span<const double> by_group) const;

 private:
  const Stretches& data_;
  std::size_t length_;
  std::size_t groups_;
  double spacing_;
  double overlap_factor_;  ///< What the overlap of segments adds to an error from the groups' scatter.
  std::vector<std::vector<Bins>> transforms_;  ///< Indexed [segment][channel].
};

}  // namespace popfield::measure
