#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lattice/model/base/limits.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/file/directions.hpp"
#include "lattice/model/file/equation.hpp"
#include "lattice/model/forbidden_reactions.hpp"
#include "lattice/model/kernel.hpp"
#include "lattice/model/resolve/keywords.hpp"
#include "lattice/model/resolve/sections/sections.hpp"

namespace popfield::inline model {
namespace {

Range read_range(const Entry& entry, const Values& values, const Lattice& lattice) {
  if (entry.kind != Entry::Kind::table) {
    if (entry.text != "neighbour" && entry.text != "neighbor") {
      entry.reject(R"(write "neighbour", or a kernel such as { kernel = "gaussian", width = 2 })");
    }
    return {};
  }
  entry.expect_table({"kernel", "width", "exponent"});
  const Entry& width = entry.require("width", "2");
  Range range{keywords::kernels_in_order.at(choice_of(entry.require("kernel", "\"gaussian\""), keywords::kernels())),
              values.positive(width, "a width")};
  if (range.kernel == Range::Kernel::power_law) {
    const Entry& exponent = entry.require("exponent", "3");
    range.exponent = values.finite(exponent);
    if (std::abs(range.exponent) > 30) exponent.reject("it must lie between -30 and 30");
    if (range.width < 1) width.reject("a power law runs from 1 to the width, so that must be at least 1");
  } else {
    entry.expect_table({"kernel", "width"});
  }
  if (std::pow(2 * static_cast<double>(kernel_radius(range)) + 1, lattice.dimensions()) > most_kernel_offsets) {
    width.reject("the kernel spans more than 10^8 sites; use a coarser lattice with a larger volume");
  }
  return range;
}

Pair read_pair(const Equation& sides, const Entry& equation, const Model& model) {
  const bool two_places = sides.left.size() == 2 && sides.right.size() == 2;
  if (!two_places || sides.left[0].count != 1 || sides.left[1].count > 1) {
    equation.reject(
        "with a range, each side has two places, the acting particle's and then the partner's, and a reactant is one "
        "particle, as in \"I + S -> I + I\" or \"B + 0 -> B + B\"");
  }
  Pair pair;
  pair.actor = species_named(sides.left[0].name, equation, model);
  if (sides.left[1].count == 1) pair.partner = species_named(sides.left[1].name, equation, model);
  pair.actor_products = stoichiometry({sides.right[0]}, equation, model);
  pair.partner_products = stoichiometry({sides.right[1]}, equation, model);
  return pair;
}

RateLaw read_propensity(const Entry& entry, const Values& values, const Model& model) {
  const std::vector<std::string> names = Scope::all().names(model);
  const auto [text, expression] =
      entry.kind == Entry::Kind::text ? values.written(entry, names) : values.amount(entry, names, "a propensity");
  Dependence beside_counts = Variables(model).dependence_of(expression);
  beside_counts.on_counts = false;
  if (beside_counts == Dependence()) return PropensityFormula{text, expression};
  return VaryingRate{text, expression, true};
}

RateLaw read_delay(const Entry& entry, const Values& values, Model& model) {
  entry.expect_table({"distribution", "mean", "width", "shape"});
  Delay delay;
  delay.distribution = static_cast<Delay::Distribution>(
      choice_of(entry.require("distribution", "\"fixed\""), keywords::delay_distributions()));
  delay.mean = values.non_negative(entry.require("mean", "1.0"), "a delay");
  if (delay.distribution == Delay::Distribution::uniform) {
    const Entry& width = entry.require("width", "0.5");
    delay.width = values.non_negative(width, "a width");
    if (delay.width > 2 * delay.mean) width.reject("delays would be negative; the width is at most twice the mean");
  } else if (const Entry* width = entry.find("width")) {
    warn_of_no_effect(*width, "in this distribution", model);
  }
  if (delay.distribution == Delay::Distribution::gamma) {
    delay.shape = values.positive(entry.require("shape", "4"), "a shape");
  } else if (const Entry* shape = entry.find("shape")) {
    warn_of_no_effect(*shape, "in this distribution", model);
  }
  return delay;
}

void check_rate_of_counts(const Entry& entry, double rate, int order, const Model& model) {
  if (rate > 0 && !std::isnormal(rate_of_counts(rate, order, model.lattice.volume))) {
    entry.reject("with this volume and order it leaves the range of a double; rescale the model");
  }
}

RateLaw read_rate(const Entry& entry, const Values& values, int order, const Model& model) {
  if (entry.kind == Entry::Kind::text) {
    const Expression expression = values.expression(entry, Scope::all().names(model));
    const Dependence dependence = Variables(model).dependence_of(expression);
    if (dependence == Dependence{.on_noise = true}) {
      std::vector<double> means;
      means.reserve(model.noises.size());
      for (const Noise& noise : model.noises) means.push_back(noise.mean());
      const double at_mean = std::max(Formula(expression, model.noise_names())(means), 0.0);
      if (!std::isfinite(at_mean)) entry.reject("it must be finite at the mean of its noise");
      check_rate_of_counts(entry, at_mean, order, model);
      return NoisyRate{entry.text, expression, at_mean};
    }
    if (dependence != Dependence()) {
      if (factorise(expression, Variables(model)).constant == 0) return ConstantRate{0};
      check_rate_of_counts(entry, 1, order, model);
      return VaryingRate{entry.text, expression, false};
    }
  }
  const double rate = values.non_negative(entry, "a rate");
  check_rate_of_counts(entry, rate, order, model);
  return ConstantRate{rate};
}

RateLaw read_law(const Entry& entry, const Values& values, int order, Model& model) {
  const Entry* rate = entry.find("rate");
  const Entry* propensity = entry.find("propensity");
  const Entry* delay = entry.find("delay");
  if (std::ranges::count(std::array{rate, propensity, delay}, nullptr) != 2) {
    entry.reject("give exactly one of rate, propensity and delay");
  }
  if (rate != nullptr) return read_rate(*rate, values, order, model);
  if (propensity != nullptr) return read_propensity(*propensity, values, model);
  if (order != 1) {
    entry.find("equation")->reject("a delay reaction has one reactant, the particle that waits, as in \"P -> 2 X\"");
  }
  return read_delay(*delay, values.without_levers(), model);
}

}  // namespace

Reaction read_reaction(const Entry& entry, const Values& values, Model& model) {
  const Entry& equation = entry.require("equation", "\"A + B -> 2 A\"");
  const Equation sides = read_equation(equation);
  Reaction reaction;
  reaction.equation = equation.text;
  reaction.reactants = stoichiometry(sides.left, equation, model);
  reaction.products = stoichiometry(sides.right, equation, model);
  if (reaction.order() > limits::reaction_order) {
    equation.reject(fmt::format("a reaction takes at most {} particles; use fewer", limits::reaction_order));
  }

  reaction.set_law(read_law(entry, values, reaction.order(), model));

  if (const Entry* range = entry.find("range")) {
    if (entry.find("rate") == nullptr) range->reject("a range goes with a rate only");
    reaction.pair = read_pair(sides, equation, model);
    reaction.pair->range = read_range(*range, values.without_levers(), model.lattice);
    if (model.lattice.well_mixed()) {
      warn_of_no_effect(*range, "without lattice.shape", model);
      reaction.pair.reset();
    }
  }
  if (const std::optional<std::string> reason = why_capacity_forbids(reaction, model))
    warn_of_no_effect(equation, "under this capacity, since " + *reason, model);
  reaction.as_resolved = std::make_shared<const Reaction>(reaction);
  return reaction;
}

}  // namespace popfield::inline model
