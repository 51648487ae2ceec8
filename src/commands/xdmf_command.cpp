#include <fmt/core.h>

#include "lattice/store/xdmf.hpp"
#include "src/commands/commands.hpp"

namespace popfield::cli {

void xdmf_command(const XdmfArguments& arguments, const Communicator& world) {
  world.on_root([&] {
    fmt::print("{}", xdmf_text(RunReader(arguments.path), arguments.path, arguments.replica));
    return "";
  });
}

}  // namespace popfield::cli
