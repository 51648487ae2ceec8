#include "src/description/model_description.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "lattice/landscape/landscape.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/variables.hpp"
#include "src/description/channel_description.hpp"
#include "src/description/event_description.hpp"

namespace popfield::cli {
namespace {

std::string describe_wall(const Wall& wall, const Model& model) {
  std::vector<std::string> densities;
  for (std::size_t species = 0; species < wall.reservoir.size(); ++species) {
    if (wall.reservoir[species].expression != Expression::constant(0))
      densities.push_back(fmt::format("{} = {}", model.species[species].name, wall.reservoir[species].text));
  }
  if (densities.empty()) return boundary_names()[static_cast<int>(wall.kind)];
  return fmt::format("a reservoir with {}", fmt::join(densities, " and "));
}

std::string describe_lattice(const Model& model, const Survey& survey) {
  const Lattice& lattice = model.lattice;
  std::string text = fmt::format("Lattice\n  one well-mixed site of volume {}\n", lattice.volume);
  if (!lattice.well_mixed()) {
    std::vector<std::string> boundaries;
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
      const std::string low = describe_wall(lattice.wall(2 * axis), model);
      const std::string high = describe_wall(lattice.wall(2 * axis + 1), model);
      boundaries.push_back(low == high ? low
                                       : fmt::format("{1} below {0} = 0 and {2} above {0} = {3}", axis_name(axis), low,
                                                     high, lattice.shape[axis] - 1));
    }
    if (std::ranges::count(boundaries, boundaries[0]) == std::ssize(boundaries)) boundaries.resize(1);
    text = fmt::format("Lattice\n  {} sites of volume {}, {}\n", fmt::join(lattice.shape, " x "), lattice.volume,
                       fmt::join(boundaries, lattice.ends.empty() ? ", " : "; "));
  }
  if (lattice.capacity)
    text += fmt::format("  capacity {}: a hop or reaction that would exceed it does not happen\n", *lattice.capacity);
  if (lattice.mask) {
    const bool is_redrawn = Landscape(model).differs_by_replica(lattice.mask->expression);
    text += fmt::format("  open where {}: {:.4g}% of the sites{}, over which densities are averaged\n",
                        lattice.mask->text, 100 * survey.open_share, is_redrawn ? " in a typical replica" : "");
  }
  return text;
}

std::string describe_disorder(const Disorder& disorder) {
  const auto law = [&] {
    switch (disorder.distribution) {
      case Disorder::Distribution::gaussian:
        return fmt::format("Gaussian of mean {:.6g} and standard deviation {:.6g}", disorder.mean, disorder.spread);
      case Disorder::Distribution::uniform:
        return fmt::format("uniform from {:.6g} to {:.6g}", disorder.mean - disorder.spread / 2,
                           disorder.mean + disorder.spread / 2);
      case Disorder::Distribution::lognormal:
        return fmt::format("lognormal, whose values have the mean {:.6g} and standard deviation {:.6g}", disorder.mean,
                           disorder.spread);
      case Disorder::Distribution::bernoulli:
        break;
    }
    return fmt::format("1 with the chance {:.6g}, or else 0", disorder.mean);
  };
  const bool is_cut = std::isfinite(disorder.least) || std::isfinite(disorder.most);
  return fmt::format("{}{}; {}", law(),
                     is_cut ? fmt::format(", then cut to [{:.6g}, {:.6g}]", disorder.least, disorder.most) : "",
                     disorder.seed ? "the same in all replicas" : "drawn anew for each replica");
}

std::string describe_fields(const Model& model, const Survey& survey) {
  std::string text = model.fields.empty() ? "" : "Fields\n";
  for (std::size_t index = 0; index < model.fields.size(); ++index) {
    const Interval& range = survey.field_ranges[index];
    const std::string values = fmt::format("from {:.6g} to {:.6g}", range.lower, range.upper);
    const auto of_file = [&](const ArrayFile& file) {
      return fmt::format("{}{}{}, {}", file.path, file.dataset.empty() ? "" : ":", file.dataset, values);
    };
    const auto of_run = [&](const EarlierRun& run) {
      return fmt::format("the last snapshot of {} in {}, {}", run.species, run.path, values);
    };
    const auto of_disorder = [](const Disorder& disorder) { return describe_disorder(disorder); };
    const SiteField& field = model.fields[index];
    text += fmt::format("  {}: {}\n", field.name, std::visit(Overloaded{of_file, of_run, of_disorder}, field.source));
  }
  return text;
}

std::string describe_parameters(const Model& model) {
  std::string text = model.parameters.empty() && model.abbreviations.empty() ? "" : "Parameters\n";
  for (const auto& [name, value] : model.parameters)
    text += fmt::format("  {} = {:.10g}{}\n", name, value,
                        std::ranges::count(model.levers, name) > 0 ? ", until an event sets it" : "");
  for (const auto& [name, meaning] : model.abbreviations) text += fmt::format("  {} = {}\n", name, meaning);
  return text;
}

/// Whether the number of particles is exact or drawn, which the density alone does not show.
std::string describe_start(std::size_t species, const Model& model, const Survey& survey) {
  std::uint64_t exact = 0;
  bool is_drawn = false;
  std::vector<std::string> profiles;
  for (const Placement& placement : model.species[species].initial) {
    exact += placement.count.value_or(0);
    is_drawn = is_drawn || placement.density > 0;
    if (placement.profile)
      profiles.push_back((placement.profile->is_exact ? "exactly " : "drawn at the density ") +
                         placement.profile->amount.text);
  }
  if (!profiles.empty())
    return fmt::format(" on average (on each site {}{})", fmt::join(profiles, ", and "),
                       is_drawn || exact > 0 ? ", and more" : "");
  if (!is_drawn) return exact == 0 ? "" : fmt::format(" (exactly {} in all)", exact);
  const Lattice& lattice = model.lattice;
  const double mean =
      survey.mean_start[species] * lattice.volume * survey.open_share * static_cast<double>(lattice.sites());
  const std::string drawn = fmt::format("a {} number of mean {:.6g}", lattice.capacity ? "binomial" : "Poisson",
                                        std::max(mean - static_cast<double>(exact), 0.0));
  return exact == 0 ? fmt::format(" ({} in all)", drawn) : fmt::format(" (exactly {}, and {})", exact, drawn);
}

std::string describe_uneven_hops(const Species& species, const Model& model) {
  const auto line = [&](const std::string& where, const WrittenExpression& rate) {
    const std::string& name = species.name;
    if (rate.expression.names().empty())
      return fmt::format("\n    hops {} at {:.10g} * n_{}", where, rate.expression.value(), name);
    return fmt::format("\n    hops {} at max(0, {}) * n_{}, which {}", where, rate.text, name,
                       describe_dependence(rate.expression, model));
  };
  const auto is_like_first = [&](const WrittenExpression& rate) {
    return rate.expression == species.hops.front().expression;
  };
  if (std::ranges::all_of(species.hops, is_like_first)) return line("to each neighbour", species.hops.front());
  std::string text;
  for (int direction = 0; direction < std::ssize(species.hops); ++direction)
    text += line((direction % 2 == 0 ? "to -" : "to +") + axis_name(direction / 2), species.hops[direction]);
  return text;
}

std::string describe_species(const Model& model, const ChannelTable& table, const Survey& survey) {
  std::string text = "Species\n";
  for (std::size_t index = 0; index < model.species.size(); ++index) {
    const Species& species = model.species[index];
    text += fmt::format("  {}: initial density {:.6g}{}", species.name, survey.mean_start[index],
                        describe_start(index, model, survey));
    if (species.hop == Species::uneven) {
      text += describe_uneven_hops(species, model) + '\n';
      continue;
    }
    for (const Channel& hop : table.hops()) {
      if (hop.reactants[index] > 0) text += ", hops to each neighbour at " + describe_rate(hop, model);
    }
    text += '\n';
  }
  return text;
}

std::string describe_reactions(const Model& model, const ChannelTable& table) {
  if (table.reactions().empty()) return "";
  std::string text = "Reactions, with their propensities on a site that holds n particles\n";
  std::size_t width = 0;
  for (const Channel& channel : table.reactions()) width = std::max(width, channel.equation.size());
  for (const Channel& channel : table.reactions()) {
    text += fmt::format("  {:<{}}   {}\n", channel.equation, width, describe_rate(channel, model));
    std::string dependence;
    if (const auto* noisy = std::get_if<NoisyRate>(&channel.time_factor))
      dependence = describe_dependence(noisy->expression, model);
    if (channel.varying) dependence = describe_dependence(channel.varying->whole.expression, model);
    if (!dependence.empty()) text += fmt::format("  {:<{}}   {}\n", "", width, dependence);
  }
  return text;
}

}  // namespace

std::string describe_model(const Model& model) {
  const Survey survey = survey_of(model);
  const ChannelTable table(model);
  return fmt::format("{}: {}\n\n", model.source, model.title.empty() ? "valid" : model.title) +
         describe_lattice(model, survey) + describe_parameters(model) + describe_fields(model, survey) +
         describe_species(model, table, survey) + describe_reactions(model, table) + describe_events(model);
}

}  // namespace popfield::cli
