#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/measure/waves/lag_spectra/taper.hpp"

namespace popfield::measure {

/// C_ab(t) = <x_a(t) x_b(0)>, at lags from 0 on.
struct LagCorrelations {
  std::size_t channels = 0;
  std::vector<std::vector<double>> by_pair;  ///< Indexed [a * channels + b][lag].

  const std::vector<double>& of(std::size_t a, std::size_t b) const { return by_pair[a * channels + b]; }
};

struct ChannelPair {
  std::size_t first = 0;
  std::size_t second = 0;
};

/// -gamma + i omega, by which a correlation goes on beyond its lags. Without one it is tapered to 0.
using Continuation = std::optional<std::complex<double>>;

/// S_ab(omega) = integral dt exp(+i omega t) C_ab(t), from correlations at even lags.
class LagTransform {
 public:
  LagTransform(std::size_t lags, double interval, const std::vector<double>& omega);

  /// Indexed [pair * frequencies + frequency]. The aliases of sampling are removed.
  std::vector<std::complex<double>> spectra(const LagCorrelations& correlations, const std::vector<ChannelPair>& pairs,
                                            Continuation pole) const;

  /// What the pole does not describe of a correlation, at the tapered lags. The spectrum lacks part of it.
  std::vector<double> remainder(const std::vector<double>& correlation, Continuation pole) const;

 private:
  /// Re(amplitude * step^lag), fitted to the tapered lags.
  struct Tail {
    std::complex<double> amplitude, step;
    std::vector<double> by_lag;
  };

  Tail fit_tail(const std::vector<double>& correlation, Continuation pole) const;

  /// The trapezoid rule over all t >= 0, in units of the interval, by frequency.
  std::vector<std::complex<double>> one_sided(const std::vector<double>& correlation, Continuation pole) const;

  Taper taper_;
  double interval_;
  std::vector<double> phases_;                ///< omega * interval
  std::vector<std::vector<double>> cosines_;  ///< Indexed [frequency][lag], with the weights of taper and trapezoid.
  std::vector<std::vector<double>> sines_;
  std::vector<std::vector<std::complex<double>>> alias_factors_;  ///< Indexed [frequency][order of the derivative].
};

}  // namespace popfield::measure
