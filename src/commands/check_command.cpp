#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "analysis/measure/waves/correlator/correlation.hpp"
#include "analysis/measure/waves/slow_modes/plan.hpp"
#include "lattice/domain/memory.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/kernel.hpp"
#include "lattice/run/plan.hpp"
#include "lattice/run/slow_mode_recorder.hpp"
#include "lattice/store/slow_mode_group.hpp"
#include "src/commands/commands.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {
namespace {

std::string describe_delay(const Delay& delay) {
  switch (delay.distribution) {
    case Delay::Distribution::fixed:
      break;
    case Delay::Distribution::uniform:
      return fmt::format("each after a delay uniform from {:.10g} to {:.10g}", delay.mean - delay.width / 2,
                         delay.mean + delay.width / 2);
    case Delay::Distribution::gamma:
      return fmt::format("each after a gamma delay of mean {:.10g} and shape {:.10g}", delay.mean, delay.shape);
    case Delay::Distribution::exponential:
      return fmt::format("each after an exponential delay of mean {:.10g}", delay.mean);
  }
  return fmt::format("each after a delay of {:.10g}", delay.mean);
}

std::string describe_mass_action(const MassAction& law, const Sites& sites, const Model& model) {
  const auto counts_of_one_site = [&] {
    std::string product;
    for (const auto& [species, offset] : law.factors) {
      const std::string& name = model.species[species].name;
      product += offset == 0 ? fmt::format(" * n_{}", name) : fmt::format(" * (n_{} - {})", name, offset);
    }
    return product;
  };
  const auto counts_of_pair = [&](const Pair& pair) {
    const std::string partner = pair.partner ? "n_" + model.species[*pair.partner].name + "(y)" : "[y has room]";
    return fmt::format(" * n_{}(x) * V(x - y) * {}, where V sums to 1 over {} sites", model.species[pair.actor].name,
                       partner, make_kernel(pair.range, model.lattice).size());
  };
  const std::string counts = std::visit(Overloaded{[&](const OnSite&) { return counts_of_one_site(); },
                                                   [&](const Hop&) { return counts_of_one_site(); }, counts_of_pair},
                                        sites);
  return fmt::format("{:.10g}{}", law.coefficient, counts);
}

std::string describe_rate(const Channel& channel, const Model& model) {
  const auto of_noise = [](const NoisyRate& noisy) { return fmt::format("max(0, {}) * ", noisy.text); };
  const auto of_mass_action = [&](const MassAction& law) { return describe_mass_action(law, channel.sites, model); };
  const auto of_formula = [&](const DensityFormula& law) {
    return fmt::format("{0} * ({1}), where a species' name means n/{0}", model.lattice.volume, law.text);
  };
  const auto of_waiting = [](const Waiting& law) { return describe_delay(law.delay); };
  return std::visit(Overloaded{[](const Steady&) { return std::string(); }, of_noise}, channel.time_factor) +
         std::visit(Overloaded{of_mass_action, of_formula, of_waiting}, channel.law);
}

std::string describe_lattice(const Lattice& lattice) {
  if (lattice.well_mixed()) return fmt::format("one well-mixed site of volume {}", lattice.volume);
  std::vector<std::string> boundaries;
  boundaries.reserve(lattice.boundary.size());
  for (const Boundary boundary : lattice.boundary) boundaries.push_back(boundary_names()[static_cast<int>(boundary)]);
  if (std::ranges::count(boundaries, boundaries[0]) == std::ssize(boundaries)) boundaries.resize(1);
  return fmt::format("{} sites of volume {}, {}", fmt::join(lattice.shape, " x "), lattice.volume,
                     fmt::join(boundaries, ", "));
}

/// Whether the number of particles is exact or drawn, which the density alone does not show.
std::string describe_start(std::size_t species, const Model& model) {
  std::uint64_t exact = 0;
  bool is_drawn = false;
  for (const Placement& placement : model.species[species].initial) {
    exact += placement.count.value_or(0);
    is_drawn = is_drawn || placement.density > 0;
  }
  if (!is_drawn) return exact == 0 ? "" : fmt::format(" (exactly {} in all)", exact);
  const Lattice& lattice = model.lattice;
  const double mean = model.initial_density(species) * lattice.volume * static_cast<double>(lattice.sites());
  const std::string drawn = fmt::format("a {} number of mean {:.6g}", lattice.capacity ? "binomial" : "Poisson",
                                        std::max(mean - static_cast<double>(exact), 0.0));
  return exact == 0 ? fmt::format(" ({} in all)", drawn) : fmt::format(" (exactly {}, and {})", exact, drawn);
}

void print_species(const Model& model, const ChannelTable& table) {
  fmt::print("Species\n");
  for (std::size_t index = 0; index < model.species.size(); ++index) {
    fmt::print("  {}: initial density {:.6g}{}", model.species[index].name, model.initial_density(index),
               describe_start(index, model));
    for (const Channel& hop : table.hops()) {
      if (hop.reactants[index] > 0) fmt::print(", hops to each neighbour at {}", describe_rate(hop, model));
    }
    fmt::print("\n");
  }
}

void print_reactions(const Model& model, const ChannelTable& table) {
  if (table.reactions().empty()) return;
  fmt::print("Reactions, with their propensities on a site that holds n particles\n");
  std::size_t width = 0;
  for (const Channel& channel : table.reactions()) width = std::max(width, channel.equation.size());
  for (const Channel& channel : table.reactions())
    fmt::print("  {:<{}}   {}\n", channel.equation, width, describe_rate(channel, model));
}

void print_model(const Model& model) {
  fmt::print("{}: {}\n\nLattice\n  {}\n", model.source, model.title.empty() ? "valid" : model.title,
             describe_lattice(model.lattice));
  if (model.lattice.capacity)
    fmt::print("  capacity {}: a hop or reaction that would exceed it does not happen\n", *model.lattice.capacity);
  if (!model.parameters.empty() || !model.abbreviations.empty()) fmt::print("Parameters\n");
  for (const auto& [name, value] : model.parameters) fmt::print("  {} = {:.10g}\n", name, value);
  for (const auto& [name, text] : model.abbreviations) fmt::print("  {} = {}\n", name, text);
  const ChannelTable table(model);
  print_species(model, table);
  print_reactions(model, table);
}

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
      model.run.method == Method::split ? fmt::format("split, step {}", *model.run.step) : "exact";
  fmt::print("Run\n  {}, to t = {}, {} replica{}\n", method, plan.end, model.run.replicas,
             model.run.replicas == 1 ? "" : "s");
  fmt::print("  {} records with {} modes, {} snapshots\n", plan.records.size(), plan.modes.size(), plan.frames.size());
  if (!model.lattice.well_mixed()) fmt::print("  slow modes: {}\n", describe_slow_modes(plan));
  const auto memory = [&](int group) { return format_bytes(memory_with_slow_modes(model, correlation, group)); };
  fmt::print("  memory: {} for a replica", memory(1));
  if (ranks > 1) fmt::print(", or {} on each of {} ranks", memory(ranks), ranks);
  double file_bytes = static_cast<double>(model.run.replicas) * (plan.series_bytes() + plan.snapshot_bytes());
  if (correlation.plan) file_bytes += slow_mode_group::bytes(*correlation.plan);
  fmt::print("\n  file size: {} before compression\n", format_bytes(file_bytes));
}

}  // namespace

void check_command(const ModelArguments& arguments, const Communicator& world) {
  const Model model = load_model(arguments, world);
  if (!model.run.time) {
    print_warnings({model.source + ": run.time is missing, so the model serves for theory but cannot be run"}, world);
    if (world.is_root()) print_model(model);
    return;
  }
  const RunPlan plan = plan_run(model);
  print_warnings(plan.warnings, world);
  if (!world.is_root()) return;
  warn_of_unmet_correlation(plan, world);
  const ModeCorrelation correlation = measure::correlation_for(plan);
  warn_of_memory(plan.model, correlation, world);
  print_model(model);
  print_plan(plan, correlation, world.size());
}

}  // namespace popfield::cli
