#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/slow_modes/lag_window.hpp"
#include "lattice/model/model.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

/// -(gamma + D eps) + i omega as eps goes to 0.
struct PoleNumbers {
  std::optional<Estimate> omega;  ///< None for a relaxation.
  Estimate gamma;
  Estimate diffusivity;
};

/// -gamma + i omega of one shell.
struct SlowShell {
  double eps = 0;
  Index modes = 0;
  Estimate gamma;
  std::optional<Estimate> omega;
  bool is_one_pole = true;  ///< Whether these rates describe the shell's own correlation.
};

struct SlowPole {
  std::optional<PoleNumbers> plain;       ///< There is this or the next, or both.
  std::optional<PoleNumbers> controlled;  ///< With the drift as a control variate.
  std::optional<PoleNumbers> difference;  ///< controlled - plain, with the errors of the difference.
  std::vector<SlowShell> shells;          ///< By the best estimate.
  LagWindow window;
  std::size_t blocks = 0;

  const PoleNumbers& best() const { return controlled ? *controlled : *plain; }
};

/// The data show that the correlation is no single exponential.
struct NoSinglePole {};

/// The sums cannot tell, as when the run is short or the real pole is far from the one that they were planned for.
struct SumsUnsuited {
  std::string reason;
};

using SlowPoleResult = std::variant<SlowPole, NoSinglePole, SumsUnsuited>;

/// From the sums of a stationary stretch that begins at `from`. It takes no number from any theory.
SlowPoleResult measure_slow_pole(const SlowModeSums& sums, const Model& model, double from);

}  // namespace popfield::measure
