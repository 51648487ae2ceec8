#pragma once

#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::report {

/// Densities in 256 even levels from `low` to `high`, one byte to a pixel, in row-major order.
struct Picture {
  float low = 0;
  float high = 0;
  std::string levels;
};

/// The first replica along its first two axes, through the middle of any others.
struct LatticePictures {
  Box slice;
  Index block_rows = 1;  ///< Sites that one pixel averages along axis 0; the last pixel may have fewer.
  Index block_columns = 1;
  Index rows = 0;
  Index columns = 0;
  std::vector<Index> frames;      ///< The snapshots shown.
  std::vector<Picture> pictures;  ///< Indexed [frame][species]. A pixel has the mean of its open sites.
  std::string open;               ///< Under a mask, by pixel: 1 if it has an open site, and 0 if not.
};

/// Coarse-grains, and skips snapshots, until all pictures have at most `pixels` together. Collective; the pictures are
/// on the root alone. A well-mixed run has none. Throws InputError.
LatticePictures draw_lattice(const RunReader& run, Index pixels, const Communicator& world);

}  // namespace popfield::report
