// Stands in for a quota when it is preloaded: on the first rank, the large write to a working file whose number is
// $CUT_WRITE stops half way, and leaves the file "was-cut".
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string>

namespace {

bool is_cut(int descriptor, std::size_t size) {
  static long large_writes = 0;
  const char* rank = std::getenv("OMPI_COMM_WORLD_RANK");
  if (rank == nullptr) rank = std::getenv("PMI_RANK");
  const char* number = std::getenv("CUT_WRITE");
  if (size < 4000 || number == nullptr || (rank != nullptr && std::string(rank) != "0")) return false;
  std::error_code closed;
  if (std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), closed).extension() != ".part")
    return false;
  return ++large_writes == std::strtol(number, nullptr, 10) && close(creat("was-cut", 0666)) == 0;
}

template <typename Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

extern "C" ssize_t pwrite(int descriptor, const void* data, std::size_t size, off_t offset) {
  return original<decltype(pwrite)>("pwrite")(descriptor, data, is_cut(descriptor, size) ? size / 2 : size, offset);
}

extern "C" ssize_t pwritev(int descriptor, const iovec* parts, int count, off_t offset) {
  if (count > 0 && is_cut(descriptor, parts->iov_len)) {
    return original<decltype(pwrite)>("pwrite")(descriptor, parts->iov_base, parts->iov_len / 2, offset);
  }
  return original<decltype(pwritev)>("pwritev")(descriptor, parts, count, offset);
}
