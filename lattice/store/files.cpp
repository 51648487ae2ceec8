#include "lattice/store/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <string_view>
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

constexpr std::string_view working_suffix = ".part";
constexpr std::size_t token_digits = 16;

/// RUN.h5.TOKEN.part, or the RUN.h5.part that the first release leaves.
bool is_working_name(std::string_view name, std::string_view run_name) {
  if (!name.starts_with(run_name)) return false;
  name.remove_prefix(run_name.size());
  if (!name.ends_with(working_suffix)) return false;
  name.remove_suffix(working_suffix.size());
  return name.empty() || (name.size() == 1 + token_digits && name.front() == '.' &&
                          name.find_first_not_of("0123456789abcdef", 1) == std::string_view::npos);
}

/// What cannot be listed or removed only takes room.
void remove_working_files(const std::filesystem::path& run) {
  std::error_code ignored;
  const std::filesystem::path folder = run.has_parent_path() ? run.parent_path() : ".";
  for (std::filesystem::directory_iterator entry(folder, ignored), end; entry != end; entry.increment(ignored)) {
    if (is_working_name(entry->path().filename().string(), run.filename().string())) unlink(entry->path().c_str());
  }
}

}  // namespace

FileDescriptor::~FileDescriptor() {
  if (number_ >= 0) close(number_);  // Whatever was written has been synchronised, or abandoned.
}

RunLock::RunLock(const std::string& run_path, const Communicator& world) : path_(resolved_path(run_path) + ".lock") {
  world.on_root([&] {
    acquire(run_path);
    remove_working_files(resolved_path(run_path));
    return "";
  });
}

void RunLock::acquire(const std::string& run_path) {
  while (true) {
    FileDescriptor file(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (*file < 0) throw InputError(fmt::format("{}: cannot write the run file: {}", run_path, std::strerror(errno)));
    // Unlike flock's, this lock holds across the nodes of GPFS. Where there are no locks, the run goes on unguarded.
    struct flock whole_file {};
    whole_file.l_type = F_WRLCK;
    if (fcntl(*file, F_OFD_SETLK, &whole_file) != 0 && (errno == EAGAIN || errno == EACCES)) {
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

std::string fresh_working_path(const std::string& run_path) {
  std::random_device entropy;
  const std::uint64_t token = std::uniform_int_distribution<std::uint64_t>()(entropy);
  return fmt::format("{}.{:0{}x}{}", resolved_path(run_path), token, token_digits, working_suffix);
}

void copy_file_together(const std::string& from, const std::string& to, const Communicator& world) {
  const off_t size = std::stoll(world.on_root([&] {
    struct stat source {};
    succeeded(stat(from.c_str(), &source), from);
    succeeded(fchmod(*open_file(to, O_WRONLY | O_CREAT | O_EXCL), source.st_mode | S_IWUSR), to);
    return std::to_string(source.st_size);
  }));
  constexpr off_t unit = 1 << 24;
  const off_t share = (size / unit / world.size() + 1) * unit;
  world.together([&] {
    if (const off_t first = share * world.rank(); first < size) {
      const FileDescriptor target = open_file(to, O_WRONLY);
      copy_range(*open_file(from, O_RDONLY), *target, first, std::min(size, first + share), from);
      if (size > share) succeeded(fsync(*target), from);  // Other nodes must see it.
    }
  });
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
