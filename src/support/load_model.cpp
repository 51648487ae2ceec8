#include "src/support/load_model.hpp"

#include <fmt/core.h>

#include "lattice/model/model_file.hpp"

namespace popfield::cli {

Model load_model(const ModelArguments& arguments, const Communicator& world) {
  const std::string text = world.on_root([&] { return read_model_text(arguments.path); });
  Model model = parse_model(text, arguments.path, arguments.overrides);
  print_warnings(model.warnings, world);
  return model;
}

void print_warnings(const std::vector<std::string>& warnings, const Communicator& world) {
  if (!world.is_root()) return;
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
}

}  // namespace popfield::cli
