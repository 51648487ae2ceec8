#include "lattice/store/recorded_datasets.hpp"

#include <algorithm>

#include "lattice/store/layout.hpp"

namespace popfield::inline store {
namespace {

using hdf5::Shape;

/// Small entries are gathered up to so many values, since each chunk costs an index entry and a call of the compressor.
constexpr Index gathered_values = 1 << 15;

/// Chunk lengths along replica and time, followed by those of an entry.
Shape gathering_chunk(Index replicas, Index times, const Shape& entry, Index gathered = gathered_values) {
  const Index entry_size = std::max<Index>(1, static_cast<Index>(hdf5::Slab::whole(entry).size()));
  const Index along_time = std::clamp<Index>(std::min(times, gathered / entry_size), 1, most_times_in_chunk);
  const Index along_replicas = along_time < times ? 1 : std::clamp<Index>(gathered / entry_size / times, 1, replicas);
  Shape chunk{static_cast<hsize_t>(along_replicas), static_cast<hsize_t>(along_time)};
  chunk.insert(chunk.end(), entry.begin(), entry.end());
  return chunk;
}

}  // namespace

hdf5::Slab leading_slab(Span replicas, Span times) {
  return {{static_cast<hsize_t>(replicas.first), static_cast<hsize_t>(times.first)},
          {static_cast<hsize_t>(replicas.size), static_cast<hsize_t>(times.size)}};
}

hdf5::Slab RecordedDataset::slab(Span replicas, Span times) const {
  hdf5::Slab part = leading_slab(replicas, times);
  part.count.insert(part.count.end(), entry.begin(), entry.end());
  part.start.resize(part.count.size());
  return part;
}

std::vector<RecordedDataset> series_datasets(const RunContents& contents, const RunExtent& planned) {
  std::vector<RecordedDataset> datasets;
  const auto add = [&](const std::string& path, hid_t type, const Shape& entry) {
    datasets.push_back({path, {type, gathering_chunk(planned.replicas, planned.records, entry)}, entry});
  };
  for (const std::string& path : contents.real_series) add(path, hdf5::type_of<double>(), {});
  const hid_t total_type =
      contents.model.lattice.sites() == 1 ? hdf5::type_of<Count>() : hdf5::type_of<std::uint64_t>();
  for (const Species& species : contents.model.species) {
    add(layout::totals(species), total_type, {});
    if (!contents.modes.empty()) add(layout::amplitudes(species), hdf5::type_of<float>(), {contents.modes.size(), 2});
  }
  return datasets;
}

std::vector<RecordedDataset> snapshot_datasets(const Model& model, const RunExtent& planned, const Box& tile,
                                               int ranks) {
  const auto shape_of = [&](const Box& box) { return layout::with_box({}, box, model.lattice.dimensions()).count; };
  // Several ranks write a whole chunk anew for each frame in it, unless they write whole replicas at once.
  const bool has_small_replicas = planned.replicas > 1 && planned.frames * tile.sites() <= gathered_values;
  const Shape chunk = gathering_chunk(planned.replicas, planned.frames, shape_of(tile),
                                      ranks == 1 || has_small_replicas ? gathered_values : 1024);
  std::vector<RecordedDataset> datasets;
  for (const Species& species : model.species)
    datasets.push_back({layout::snapshots(species), {hdf5::type_of<Count>(), chunk}, shape_of(model.lattice.box())});
  return datasets;
}

}  // namespace popfield::inline store
