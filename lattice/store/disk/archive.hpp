#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "lattice/store/disk/copying.hpp"
#include "lattice/store/disk/patchwork.hpp"

namespace popfield::inline store {

/// Knows which file holds which part of a run's large datasets, and makes the run file of them. One rank has it.
/// HDF5 does not survive a kill, so no file is changed once it counts: a new run file is renamed over the old one.
class Archive {
 public:
  /// Writes all that is small into a new run file.
  using Describe = std::function<void(hdf5::File&)>;

  /// A reader holds all segments open, and may commonly have 1024 files.
  static constexpr std::size_t most_segments = 256;

  /// The group `renewed` never passes from one run file to the next.
  Archive(const std::string& run_path, const std::string& renewed);
  /// Removes what this job wrote for no run file.
  ~Archive();
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;

  /// Goes on from the run file, with the datasets at or below the paths `kept`, and removes the segments that it does
  /// not need. Its other contents pass from each run file to the next, but for those `dropped`.
  void take_up(const std::vector<std::string>& kept, const std::set<std::string>& dropped);

  /// Takes what a file has at or below a path, in place of what was there.
  void take_whole(const hdf5::File& file, const std::string& path);

  std::map<std::string, hdf5::Patchwork>& datasets() { return datasets_; }

  /// Of the files that hold them.
  double bytes() const;

  /// Replaces the run file by one that stands for the segments.
  void publish(const Describe& describe);

  /// Replaces it by one that holds everything, and removes the segments. Changes nothing if it gives up.
  bool join(const Describe& describe, const hdf5::GiveUp& give_up);

 private:
  std::set<std::string> files() const;
  void gather_into_folder();
  void merge_small_segments();
  void finish(hdf5::File& file, const Describe& describe) const;
  void replace_run_file(std::set<std::string> segments);

  std::string path_;
  std::string working_path_;
  std::map<std::string, hdf5::Patchwork> datasets_;
  std::set<std::string> dropped_;
  bool is_own_ = false;           ///< Whether the file at the path is this run's.
  std::set<std::string> in_use_;  ///< By that file.
};

}  // namespace popfield::inline store
