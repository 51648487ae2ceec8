#include <fmt/format.h>

#include <filesystem>

#include "lattice/store/xdmf.hpp"
#include "src/commands/commands.hpp"

namespace popfield::cli {
namespace {

/// A reader starts from the XDMF file's own folder. Beside the run file a bare name serves, and lets the two be moved
/// together; anywhere else, or through a pipe, only the whole path is sure to.
std::string path_for_reader(const std::string& run_path) {
  const std::filesystem::path run = std::filesystem::absolute(run_path);
  std::error_code unknown;
  const std::filesystem::path output = std::filesystem::read_symlink("/proc/self/fd/1", unknown);
  const bool is_beside =
      output.is_absolute() && std::filesystem::equivalent(output.parent_path(), run.parent_path(), unknown);
  return is_beside ? run.filename().string() : run.string();
}

}  // namespace

void xdmf_command(const XdmfArguments& arguments, const Communicator& world) {
  world.on_root([&] {
    fmt::print("{}", xdmf_text(RunReader(arguments.path), path_for_reader(arguments.path), arguments.replica));
    return "";
  });
}

}  // namespace popfield::cli
