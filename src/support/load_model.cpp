#include "src/support/load_model.hpp"

#include <fmt/format.h>

#include <variant>

#include "analysis/measure/waves/slow_modes/plan.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/store/arrays.hpp"

namespace popfield::cli {

Model load_model(const ModelArguments& arguments, const Communicator& world) {
  const std::string text = world.on_root([&] { return read_model_text(arguments.path); });
  Model model = with_arrays(parse_model(text, arguments.path, arguments.overrides));
  const std::vector<std::string> of_sites = check_sites_together(model, world);
  print_warnings(model.warnings, world);
  print_warnings(of_sites, world);
  return model;
}

void warn_of_unmet_correlation(const RunPlan& plan, const Communicator& world) {
  const Model& model = plan.model;
  // A well-mixed model has this among its own warnings.
  if (!world.is_root() || model.record.correlate != true || model.lattice.well_mixed()) return;
  const auto planned = measure::plan_slow_modes(plan);
  if (const auto* none = std::get_if<measure::NoSlowModes>(&planned)) {
    print_warnings(
        {fmt::format("{}: record.correlate has no effect, because {}", model.where("record.correlate"), none->reason)},
        world);
  }
}

void print_warnings(const std::vector<std::string>& warnings, const Communicator& world) {
  if (!world.is_root()) return;
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
}

}  // namespace popfield::cli
