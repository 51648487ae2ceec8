#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "analysis/measure/waves/correlator/correlation.hpp"
#include "analysis/measure/waves/slow_modes/plan.hpp"
#include "lattice/domain/memory.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/run/plan.hpp"
#include "lattice/run/slow_mode_recorder.hpp"
#include "lattice/store/slow_modes/slow_mode_group.hpp"
#include "src/commands/commands.hpp"
#include "src/description/method_advice.hpp"
#include "src/description/model_description.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {
namespace {

std::string describe_slow_modes(const RunPlan& plan) {
  const auto of_plan = [&](const SlowModePlan& slow) {
    const Lattice& lattice = plan.model.lattice;
    const double modes =
        measure::share_of_modes_below(lattice, slow.edges.back()) * static_cast<double>(lattice.sites());
    return fmt::format("about {:.0f} are correlated, at intervals of {:.6g}", std::ceil(modes), slow.interval);
  };
  const auto of_none = [](const measure::NoSlowModes& none) { return "not correlated, because " + none.reason; };
  return std::visit(Overloaded{of_plan, of_none}, measure::plan_slow_modes(plan));
}

double memory_with_slow_modes(const Model& model, const ModeCorrelation& correlation, int ranks) {
  const double simulating = memory_per_rank(model, ranks);
  if (!correlation.plan) return simulating;
  return simulating + correlating_memory(correlation, model, *correlation.plan, ranks);
}

/// Only a warning: a model for a cluster is often checked on a laptop.
void warn_of_memory(const Model& model, const ModeCorrelation& correlation, const Communicator& world) {
  const double room = available_memory();
  if (memory_with_slow_modes(model, correlation, 1) <= room) return;
  const char* other_remedy = memory_per_rank(model, 1) <= room ? ", or record.correlate = false" : "";
  print_warnings({fmt::format("{}: the lattice is too large for the {} of memory here; it needs several nodes{}",
                              model.where("lattice.shape"), format_bytes(room), other_remedy)},
                 world);
}

void print_plan(const RunPlan& plan, const ModeCorrelation& correlation, int ranks) {
  const Model& model = plan.model;
  const std::string method =
      model.run.has_step() ? fmt::format("{}, step {}", model.run.method_name(), *model.run.step) : "exact";
  fmt::print("Run\n  {}, to t = {}, {} replica{}\n", method, plan.end, model.run.replicas,
             model.run.replicas == 1 ? "" : "s");
  fmt::print("  {} records with {} modes, {} snapshots\n", plan.records.size(), plan.modes.size(), plan.frames.size());
  if (!model.lattice.well_mixed()) fmt::print("  slow modes: {}\n", describe_slow_modes(plan));
  const auto memory = [&](int group) { return format_bytes(memory_with_slow_modes(model, correlation, group)); };
  fmt::print("  memory: {} for a replica", memory(1));
  if (ranks > 1) fmt::print(", or {} on each of {} ranks", memory(ranks), ranks);
  double file_bytes = static_cast<double>(model.run.replicas) * (plan.series_bytes() + plan.snapshot_bytes());
  const auto is_stored = [](const SiteField& field) { return !std::holds_alternative<Disorder>(field.source); };
  file_bytes += static_cast<double>(std::ranges::count_if(model.fields, is_stored)) *
                static_cast<double>(model.lattice.sites()) * sizeof(double);
  if (correlation.plan) file_bytes += slow_mode_group::bytes(*correlation.plan);
  fmt::print("\n  file size: {} before compression\n", format_bytes(file_bytes));
}

}  // namespace

void check_command(const ModelArguments& arguments, const Communicator& world) {
  const Model model = load_model(arguments, world);
  if (!model.run.time) {
    print_warnings({model.source + ": run.time is missing, so the model serves for theory but cannot be run"}, world);
    if (world.is_root()) fmt::print("{}", describe_model(model));
    return;
  }
  const RunPlan plan = plan_run(model);
  print_warnings(plan.warnings, world);
  if (!world.is_root()) return;
  warn_of_unmet_correlation(plan, world);
  const ModeCorrelation correlation = measure::correlation_for(plan);
  warn_of_memory(plan.model, correlation, world);
  fmt::print("{}", describe_model(model));
  print_plan(plan, correlation, world.size());
  fmt::print("{}", advise_method(model, plan));
}

}  // namespace popfield::cli
