#include "analysis/report/base/output_file.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <fstream>

#include "lattice/model/error.hpp"

namespace popfield::report {
namespace {

bool starts_like_hdf5(const std::filesystem::path& path) {
  std::string start(4, '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == "\x89HDF";
}

std::string last_system_error() { return std::generic_category().message(errno); }

}  // namespace

void check_output_path(const std::filesystem::path& path) {
  std::error_code ignored;
  const auto status = std::filesystem::status(path, ignored);
  if (!path.has_filename() || (std::filesystem::exists(status) && !std::filesystem::is_regular_file(status))) {
    throw InputError(fmt::format("'{}' is not an ordinary file; name a file to write", path.string()));
  }
  if (path.extension() == ".h5" || starts_like_hdf5(path)) {
    throw InputError(fmt::format("{}: this is a run file or named like one, and is not written; choose another name",
                                 path.string()));
  }
  const std::filesystem::path folder = path.has_parent_path() ? path.parent_path() : ".";
  if (access(folder.c_str(), W_OK) != 0) {
    throw InputError(
        fmt::format("{}: cannot write in its folder ({}); choose another", path.string(), last_system_error()));
  }
}

void write_output_file(const std::filesystem::path& path, std::string_view text) {
  check_output_path(path);
  const std::filesystem::path temporary = fmt::format("{}.{}.part", path.string(), getpid());
  std::ofstream file(temporary, std::ios::binary);
  file.write(text.data(), std::ssize(text));
  file.close();
  if (file && std::rename(temporary.c_str(), path.c_str()) == 0) return;
  const std::string reason = last_system_error();
  std::error_code ignored;
  std::filesystem::remove(temporary, ignored);
  throw RunError(fmt::format("{}: cannot write the file: {}", path.string(), reason));
}

}  // namespace popfield::report
