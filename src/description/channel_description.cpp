#include "src/description/channel_description.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <variant>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/kernel.hpp"
#include "lattice/model/variables.hpp"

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

/// Each factor with its sign before it: " * n_A * n_B".
std::string describe_counts(const MassAction& law, const Sites& sites, const Model& model) {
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
    return fmt::format(" * n_{}(x) * W(x - y) * {}, where W sums to 1 over {} sites", model.species[pair.actor].name,
                       partner, make_kernel(pair.range, model.lattice).size());
  };
  return std::visit(Overloaded{[&](const OnSite&) { return counts_of_one_site(); },
                               [&](const Hop&) { return counts_of_one_site(); }, counts_of_pair},
                    sites);
}

}  // namespace

std::string describe_rate(const Channel& channel, const Model& model) {
  const auto of_noise = [](const NoisyRate& noisy) { return fmt::format("max(0, {}) * ", noisy.text); };
  const auto of_mass_action = [&](const MassAction& law) {
    const std::string counts = describe_counts(law, channel.sites, model);
    if (!channel.varying) return fmt::format("{:.10g}{}", law.coefficient, counts);
    const std::string scale = law.coefficient == 1 ? "" : fmt::format(" * {:.10g}", law.coefficient);
    return fmt::format("max(0, {}){}{}", channel.varying->whole.text, scale, counts);
  };
  const auto of_formula = [&](const DensityFormula& law) {
    return fmt::format("{0} * ({1}), where a species' name means n/{0}", model.lattice.volume,
                       channel.varying ? channel.varying->whole.text : law.text);
  };
  const auto of_waiting = [](const Waiting& law) { return describe_delay(law.delay); };
  return std::visit(Overloaded{[](const Steady&) { return std::string(); }, of_noise}, channel.time_factor) +
         std::visit(Overloaded{of_mass_action, of_formula, of_waiting}, channel.law);
}

std::string describe_dependence(const Expression& expression, const Model& model) {
  const Variables variables(model);
  std::vector<std::string> parts;
  const auto add = [&](bool Dependence::*kind, const std::string& phrase) {
    std::vector<std::string> names;
    for (const std::string& name : expression.names()) {
      if (variables.dependence_of(Expression::named(name)).*kind)
        names.push_back(name.starts_with('(') ? name.substr(1, name.size() - 2) : name);
    }
    if (!names.empty()) parts.push_back(fmt::format("{} ({})", phrase, fmt::join(names, ", ")));
  };
  add(&Dependence::on_time, "the time");
  add(&Dependence::on_site, "the site");
  add(&Dependence::on_levers, "events");
  add(&Dependence::on_noise, "noise");
  add(&Dependence::on_counts, "the site's densities");
  return parts.empty() ? "" : fmt::format("depends on {}", fmt::join(parts, ", "));
}

}  // namespace popfield::cli
