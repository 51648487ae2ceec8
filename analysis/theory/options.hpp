#pragma once

#include <optional>
#include <string>
#include <vector>

namespace popfield {

struct TheoryOptions {
  std::optional<double> gamma0;  ///< Damping in the propagators of Tauber's formulas; default: from the capacity.
  std::optional<double> cutoff;  ///< Momentum cutoff of Tauber's formulas.
  /// Stands for gamma0 in one and two dimensions where the model has no damping of its own.
  std::optional<double> measured_gamma;
  std::vector<double> omega;            ///< Of the spectrum; default: chosen round its peak.
  std::vector<double> times;            ///< Of the transient, in any order.
  std::optional<std::string> critical;  ///< The parameter whose critical value is wanted.
  /// Rising. They stand for `times` where none are asked for, and leave the work as tightly bounded.
  std::vector<double> record_times = {};
  bool thresholds = true;  ///< "extinction" and "focus_node_boundary", whose search often costs the most.
  /// The densities that a run drew at time 0: by replica, and then by species. Their mean stands for the model's start
  /// in the theories of a stationary state, which then have the run's own conserved totals.
  std::vector<std::vector<double>> starts = {};
};

}  // namespace popfield
