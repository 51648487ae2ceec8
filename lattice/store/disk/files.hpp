#pragma once

#include <set>
#include <string>
#include <utility>

#include "lattice/domain/communicator.hpp"

// What a run needs of the file system in order to survive a kill.
namespace popfield::inline store {

class FileDescriptor {
 public:
  explicit FileDescriptor(int number = -1) : number_(number) {}
  ~FileDescriptor();
  FileDescriptor(FileDescriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  FileDescriptor& operator=(FileDescriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }

  int operator*() const { return number_; }

 private:
  int number_;
};

/// Keeps a second job from writing the same run. The system releases it however the job ends. Taking it removes
/// the working files that dead jobs have left.
class RunLock {
 public:
  /// Collective. Throws InputError if another job holds the lock, or the folder cannot be written.
  RunLock(const std::string& run_path, const Communicator& world);
  ~RunLock();
  RunLock(const RunLock&) = delete;
  RunLock& operator=(const RunLock&) = delete;

 private:
  void acquire(const std::string& run_path);

  std::string path_;
  FileDescriptor file_;
};

/// The file behind any symbolic links, so that replacing it keeps them.
std::string resolved_path(const std::string& path);

/// Beside the run file, and never the same twice: another node may have cached what an earlier name stood for.
std::string fresh_working_path(const std::string& run_path);

/// Where an unfinished run keeps its data, beside the run file.
std::string segment_folder(const std::string& run_path);

/// In that folder, which it makes. Throws RunError.
std::string fresh_segment_path(const std::string& run_path);

/// Removes all but those kept, and then the folder if it is empty.
void remove_segments(const std::string& run_path, const std::set<std::string>& kept);

/// Whether a job is writing the run, or has died and left its lock or its segments.
bool has_working_files(const std::string& run_path);

/// Gives a file a second name, or copies it where the file system cannot. Throws RunError.
void link_or_copy(const std::string& from, const std::string& to);

/// Puts what this machine has written of a file on the disk. Throws RunError, also if the disk is full.
void sync_file(const std::string& path);

/// Puts a folder's list of names on the disk. Throws RunError.
void sync_folder(const std::string& path);

/// In one step: whatever happens, `to` is either its old self or all of `from`. It keeps its permissions. Throws
/// RunError.
void replace_file(const std::string& from, const std::string& to);

}  // namespace popfield::inline store
