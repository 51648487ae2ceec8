#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "analysis/report/theory_table.hpp"
#include "analysis/theory/predictions/writers.hpp"
#include "src/commands/commands.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {

void theory_command(const TheoryArguments& arguments, const Communicator& world) {
  const Model model = load_model(arguments.model, world);
  const std::string text = world.on_root([&] {
    const theory::Predictions predictions = theory::derive(model, arguments.options);
    print_warnings(predictions.remarks.warnings(), world);
    return arguments.json ? theory::to_json(predictions).dump(2) + "\n"
                          : report::theory_table(predictions, arguments.notes);
  });
  if (world.is_root()) fmt::print("{}", text);
}

}  // namespace popfield::cli
