#pragma once

#include <string>
#include <vector>

#include "lattice/store/disk/hdf5.hpp"
#include "lattice/store/progress.hpp"
#include "lattice/store/run_contents.hpp"

namespace popfield::inline store {

/// A dataset that is indexed by replica, by time, and then by the axes of an entry.
struct RecordedDataset {
  std::string path;
  hdf5::Form form;
  hdf5::Shape entry;

  hdf5::Slab slab(Span replicas, Span times) const;
};

hdf5::Slab leading_slab(Span replicas, Span times);

/// The real series, and then each species' totals and, if there are modes, amplitudes.
std::vector<RecordedDataset> series_datasets(const RunContents& contents, const RunExtent& planned);

/// By species. `tile` is the sites of a chunk.
std::vector<RecordedDataset> snapshot_datasets(const Model& model, const RunExtent& planned, const Box& tile,
                                               int ranks);

}  // namespace popfield::inline store
