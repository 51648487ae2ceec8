#include "lattice/store/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <vector>

#include "lattice/model/error.hpp"

namespace popfield::inline store {
namespace {

template <typename Status>
Status succeeded(Status status, const std::string& path) {
  if (status < 0) throw RunError(fmt::format("{}: cannot write the run file: {}", path, std::strerror(errno)));
  return status;
}

FileDescriptor open_file(const std::string& path, int flags) {
  return FileDescriptor(succeeded(open(path.c_str(), flags | O_CLOEXEC, 0666), path));
}

void copy_range(int from, int to, off_t first, off_t end, const std::string& path) {
  // The kernel's own copy shares the blocks where the file system can.
  for (off_t written = first; first < end && copy_file_range(from, &first, to, &written, end - first, 0) > 0;) {
  }
  std::vector<char> buffer(first < end ? 1 << 22 : 0);
  while (first < end) {
    const ssize_t got =
        succeeded(pread(from, buffer.data(), std::min<off_t>(std::ssize(buffer), end - first), first), path);
    if (got == 0) throw RunError(path + ": the run file shrank while it was being copied");
    first += succeeded(pwrite(to, buffer.data(), got, first), path);
  }
}

}  // namespace

FileDescriptor::~FileDescriptor() {
  if (number_ >= 0) close(number_);  // Whatever was written has been synchronised, or abandoned.
}

RunLock::RunLock(const std::string& run_path, const Communicator& world) : path_(resolved_path(run_path) + ".lock") {
  world.on_root([&] {
    acquire(run_path);
    return "";
  });
}

void RunLock::acquire(const std::string& run_path) {
  while (true) {
    FileDescriptor file(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (*file < 0) throw InputError(fmt::format("{}: cannot write the run file: {}", run_path, std::strerror(errno)));
    // Some cluster file systems are mounted without locks; the run then goes on unguarded.
    if (flock(*file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw InputError(run_path + ": another job is writing this run; wait for it, or stop it");
    }
    // The last holder may have removed the file between the opening and the locking.
    struct stat held {};
    struct stat named {};
    if (succeeded(fstat(*file, &held), path_) == 0 && stat(path_.c_str(), &named) == 0 && held.st_ino == named.st_ino) {
      file_ = std::move(file);
      return;
    }
  }
}

RunLock::~RunLock() {
  if (*file_ >= 0) unlink(path_.c_str());  // If it stays, it does no harm.
}

std::string resolved_path(const std::string& path) {
  std::error_code fault;
  return std::filesystem::is_symlink(path, fault) ? std::filesystem::weakly_canonical(path, fault).string() : path;
}

void copy_file_together(const std::string& from, const std::string& to, const Communicator& world) {
  const off_t size = std::stoll(world.on_root([&] {
    struct stat source {};
    succeeded(stat(from.c_str(), &source), from);
    // A new file, in case ranks of a killed job still hold the old one.
    if (unlink(to.c_str()) != 0 && errno != ENOENT) succeeded(-1, to);
    succeeded(fchmod(*open_file(to, O_WRONLY | O_CREAT | O_EXCL), source.st_mode | S_IWUSR), to);
    return std::to_string(source.st_size);
  }));
  constexpr off_t unit = 1 << 24;
  const off_t share = (size / unit / world.size() + 1) * unit;
  std::string fault;
  try {
    if (const off_t first = share * world.rank(); first < size) {
      const FileDescriptor target = open_file(to, O_WRONLY);
      copy_range(*open_file(from, O_RDONLY), *target, first, std::min(size, first + share), from);
      if (size > share) succeeded(fsync(*target), from);  // Other nodes must see it.
    }
  } catch (const RunError& error) {
    fault = error.what();
  }
  fault = world.first_message(fault);
  if (!fault.empty()) throw RunError(fault);
}

void sync_file(const std::string& path) {
  const FileDescriptor file = open_file(path, O_RDWR);
  succeeded(fsync(*file), path);
  // MPI libraries have been known to report a write as done when the disk had no room for it.
  struct statvfs disk {};
  if (fstatvfs(*file, &disk) == 0 && disk.f_blocks > 0 && (geteuid() == 0 ? disk.f_bfree : disk.f_bavail) == 0) {
    errno = ENOSPC;
    succeeded(-1, path);
  }
}

void replace_file(const std::string& from, const std::string& to) {
  sync_file(from);
  succeeded(rename(from.c_str(), to.c_str()), to);
  const FileDescriptor folder(open(std::filesystem::absolute(to).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  // Not every file system can synchronise a folder.
  if (*folder >= 0 && fsync(*folder) != 0 && errno != EINVAL) succeeded(-1, to);
}

}  // namespace popfield::inline store
