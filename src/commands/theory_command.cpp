#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/report/theory_table.hpp"
#include "analysis/theory/predictions.hpp"
#include "src/commands/commands.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {

using namespace report;

void theory_command(const TheoryArguments& arguments, const Communicator& world) {
  const Model model = load_model(arguments.model, world);
  const std::string text = world.on_root([&] {
    const auto theory = predict(model, arguments.options);
    print_warnings(theory.value("warnings", std::vector<std::string>()), world);
    return arguments.json ? theory.dump(2) + "\n" : theory_table(theory);
  });
  if (world.is_root()) fmt::print("{}", text);
}

}  // namespace popfield::cli
