#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/measure/waves/slow_modes/lag_window.hpp"
#include "analysis/measure/waves/slow_modes/linear_response.hpp"

namespace popfield::measure {

/// Where the slope C' of a correlation comes from.
enum class Estimator {
  plain,       ///< The step between samples.
  controlled,  ///< The drift, which is free of the noise of the events.
};

/// One eigenvalue of the linear response, followed through the lowest shells, as a rate s = -Gamma + i Omega.
struct Branch {
  std::vector<std::complex<double>> rates;  ///< By shell.

  bool oscillates() const { return rates.front().imag() > 0; }
};

/// The branch that is meant, as far as it stays apart from the others. It may hold no shell. `conserved` totals have
/// diffusive branches, which are passed over.
Branch follow_branch(const ProductMatrices& means, std::size_t conserved);

/// The correlation of z = l . n, where l is the branch's left eigenvector, in one set of sums. It is close to a single
/// complex exponential, whose rate is the mean of C'/C under a window.
class ProjectedModes {
 public:
  /// D is defined between eps = 0 and `first_eps`.
  ProjectedModes(const ProductMatrices& means, const Branch& branch, double first_eps);

  /// The window's weights undo the decay and the turning of `guess`.
  std::complex<double> rate(Estimator estimator, std::size_t shell, LagWindow window, std::complex<double> guess) const;

  /// C exp(-rate t) at each lag up to the window's end, over its mean under the window: 1 for a single pole.
  std::vector<std::complex<double>> flattened(std::size_t shell, LagWindow window, std::complex<double> rate) const;

  /// How far the linear response's rate lies off its chord from 0 to `first_eps`, as it does where hop rates differ.
  /// 0 without the drift.
  std::complex<double> bend(std::size_t shell) const { return shells_[shell].bend; }

 private:
  using Series = std::vector<std::complex<double>>;  ///< By lag.

  /// `next` and `drift` are carried to the shell's mean eps.
  struct Shell {
    Series now, next, drift;
    std::complex<double> bend;
    std::complex<double> convexity;  ///< By which a spread of rates raises their plain estimate.
  };

  std::complex<double> windowed(const Series& series, LagWindow window, std::complex<double> rate) const;

  double interval_;
  std::vector<Shell> shells_;
};

}  // namespace popfield::measure
