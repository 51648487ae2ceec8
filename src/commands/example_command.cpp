#include <fmt/format.h>

#include "lattice/model/base/spelling.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"
#include "src/commands/commands.hpp"
#include "src/support/embedded.hpp"

namespace popfield::cli {

void example_command(const std::string& name, const Communicator& world) {
  std::vector<std::string> names;
  for (const EmbeddedFile& example : example_models()) {
    names.emplace_back(example.name);
    if (name.empty()) {
      if (world.is_root()) fmt::print("{:<28}{}\n", example.name, parse_model(std::string(example.text)).title);
    } else if (name == names.back() || name == names.back() + ".toml") {
      if (world.is_root()) fmt::print("{}", example.text);
      return;
    }
  }
  if (!name.empty()) throw InputError(fmt::format("there is no example '{}'; {}", name, suggest(name, names)));
}

}  // namespace popfield::cli
