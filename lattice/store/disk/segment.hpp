#pragma once

#include <map>
#include <memory>
#include <string>

#include "lattice/domain/communicator.hpp"
#include "lattice/store/disk/patchwork.hpp"

namespace popfield::inline store {

/// A new file that all ranks write together, and that is never changed once a run file refers to it. Each of its
/// datasets holds a part of one of the run's. Every function is collective.
class Segment {
 public:
  Segment(const std::string& run_path, Communicator world);
  /// Removes the file, unless it was closed.
  ~Segment();
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;

  const std::string& path() const { return path_; }

  /// For datasets that lie here whole.
  hdf5::File& file() { return *contents_->file; }

  /// A dataset begins where room was first made in it, since the MPI driver fills all its room at once.
  bool can_hold(const std::string& dataset, const hdf5::Slab& room) const;
  hdf5::Patch make_room(const std::string& dataset, const hdf5::Form& form, const hdf5::Slab& room);

  /// `slab` is a part of the run's dataset, within that room, and is written only once.
  template <typename Value>
  void write(const std::string& dataset, const hdf5::Slab& slab, const Value* values) {
    Part& part = contents_->parts.at(dataset);
    part.dataset.write_to_new_room(slab.relative_to(part.origin), values);
  }

  /// Returns this rank's receipts, once every rank's share is in the file.
  hdf5::Receipts close();

 private:
  struct Part {
    hdf5::Dataset dataset;
    hdf5::Shape origin;
  };

  struct Contents {
    std::unique_ptr<hdf5::File> file;
    std::map<std::string, Part> parts;
  };

  Communicator world_;
  std::string path_;
  std::unique_ptr<Contents> contents_ = std::make_unique<Contents>();
};

}  // namespace popfield::inline store
