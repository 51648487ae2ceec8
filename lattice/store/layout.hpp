#pragma once

#include <string>

#include "lattice/model/model.hpp"
#include "lattice/store/disk/hdf5.hpp"

// Where things are in a run file. docs/run-file.md describes them.
namespace popfield::inline store::layout {

inline constexpr const char* format_name = "popfield";
inline constexpr const char* model = "/model";
inline constexpr const char* record_times = "/series/time";
inline constexpr const char* frame_times = "/snapshots/time";
inline constexpr const char* mode_axes = "/modes/axis";
inline constexpr const char* mode_harmonics = "/modes/harmonic";
inline constexpr const char* mode_wave_numbers = "/modes/q";

inline std::string totals(const Species& species) { return "/series/total/" + species.name; }
inline std::string amplitudes(const Species& species) { return "/modes/amplitude/" + species.name; }
inline std::string snapshots(const Species& species) { return "/snapshots/count/" + species.name; }

/// `leading`, followed by the axes of a box.
inline hdf5::Slab with_box(hdf5::Slab leading, const Box& box, int dimensions) {
  if (box.empty()) return {};
  for (int axis = 0; axis < dimensions; ++axis) {
    leading.start.push_back(box.lower[axis]);
    leading.count.push_back(box.length(axis));
  }
  return leading;
}

}  // namespace popfield::inline store::layout
