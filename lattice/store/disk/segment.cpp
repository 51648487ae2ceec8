#include "lattice/store/disk/segment.hpp"

#include <algorithm>
#include <filesystem>
#include <functional>

#include "lattice/store/disk/files.hpp"

namespace popfield::inline store {

Segment::Segment(const std::string& run_path, Communicator world)
    : world_(std::move(world)), path_(world_.on_root([&] { return fresh_segment_path(run_path); })) {
  contents_->file = std::make_unique<hdf5::File>(path_, hdf5::File::Access::create, &world_);
}

Segment::~Segment() {
  if (!contents_) return;
  std::error_code gone_already;
  std::filesystem::remove(path_, gone_already);
  // Closing is collective, so a rank that fails alone would wait here for ever instead of ending the job.
  if (world_.size() > 1) [[maybe_unused]]
    Contents* abandoned = contents_.release();
}

bool Segment::can_hold(const std::string& dataset, const hdf5::Slab& room) const {
  const auto found = contents_->parts.find(dataset);
  return found == contents_->parts.end() || std::ranges::equal(found->second.origin, room.start, std::less_equal<>());
}

hdf5::Patch Segment::make_room(const std::string& dataset, const hdf5::Form& form, const hdf5::Slab& room) {
  const std::size_t axes = room.count.size();
  auto found = contents_->parts.find(dataset);
  if (found == contents_->parts.end()) {
    // On the grid of the whole dataset's chunks, so that joining can copy them as they are.
    hdf5::Shape origin = room.start;
    for (std::size_t axis = 0; axis < axes; ++axis) origin[axis] -= origin[axis] % form.chunk[axis];
    found = contents_->parts.emplace(dataset, Part{file().create(dataset, form, hdf5::Shape(axes)), origin}).first;
  }
  Part& part = found->second;
  const hdf5::Shape old_shape = part.dataset.shape();
  hdf5::Shape shape = old_shape;
  for (std::size_t axis = 0; axis < axes; ++axis)
    shape[axis] = std::max(shape[axis], room.end(axis) - part.origin[axis]);
  if (shape != old_shape) part.dataset.resize(shape);
  return {path_, room, part.origin};
}

hdf5::Receipts Segment::close() {
  for (auto& [name, part] : contents_->parts) part.dataset.close();
  if (world_.size() > 1) file().flush();  // Each node's share must be on the disk.
  file().close();
  hdf5::Receipts receipts = file().receipts();
  contents_.reset();
  world_.barrier();
  return receipts;
}

}  // namespace popfield::inline store
