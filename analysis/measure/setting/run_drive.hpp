#pragma once

#include <optional>
#include <string>

#include "analysis/theory/course/drive.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// How the rules change within a run, and from when on they stay or repeat.
struct RunDrive {
  theory::Drive kind = theory::NoDrive{};
  /// The run is judged by what follows this time. Empty if its rules never settle, or too late for that.
  std::optional<double> settled_from = 0;

  /// Whether what is judged follows fixed rules.
  bool is_over() const { return settled_from && !period(); }
  /// Of a drive that repeats in what is judged.
  std::optional<double> period() const;
};

/// Events after the `end` do not count. `from` is the user's end of the transient.
RunDrive drive_in_run(const Model& model, double end, std::optional<double> from);

/// What a lag is counted from.
struct DriveClock {
  std::string name;  ///< It completes "behind ".
  double time = 0;   ///< Within the period.
};

/// The peak of the fundamental of the first rate that has one, and the same on all sites; or else the first periodic
/// event; or else the start of the period.
DriveClock clock_of(const Model& model, const theory::PeriodicDrive& drive);

}  // namespace popfield::measure
