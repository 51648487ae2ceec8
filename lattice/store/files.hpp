#pragma once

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

/// Collective; each rank copies a share. Throws RunError.
void copy_file_together(const std::string& from, const std::string& to, const Communicator& world);

/// Puts what this machine has written of a file on the disk. Throws RunError, also if the disk is full.
void sync_file(const std::string& path);

/// In one step: whatever happens, `to` is either its old self or all of `from`. Throws RunError.
void replace_file(const std::string& from, const std::string& to);

}  // namespace popfield::inline store
