#pragma once

#include <string>

namespace popfield::inline store {

inline constexpr int run_format_version = 2;

/// A slow mode along one axis; it is uniform along the others.
/// Periodic axis:   amplitude = sum_x n(x) exp(-i q x),       q = 2 pi harmonic/L.
/// Reflecting axis: amplitude = sum_x n(x) cos(q (x + 1/2)),  q = pi harmonic/L, and is real.
struct Mode {
  int axis = 0;
  long harmonic = 0;
  double q = 0;
};

// Paths of the real-valued series, each [replica, time].
inline std::string front_positions(const std::string& species) { return "/fronts/position/" + species; }
inline std::string front_widths(const std::string& species) { return "/fronts/width/" + species; }
inline std::string noise_values(const std::string& noise) { return "/noise/" + noise; }
inline std::string squared_distances(const std::string& species) { return "/spread/squared_distance/" + species; }

/// What made a run file.
struct Provenance {
  std::string version;
  int ranks = 1;
};

}  // namespace popfield::inline store
