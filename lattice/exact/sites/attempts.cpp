#include "lattice/exact/sites/attempts.hpp"

#include <cmath>
#include <numeric>

#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::exact {
namespace {

/// A count that the initial state seldom exceeds. Only speed depends on it.
double usual_count(const Model& model, int species) {
  double highest = 0;
  for (const Placement& placement : model.species[species].initial) {
    if (placement.profile) {
      highest = survey_of(model).mean_start[species] * model.lattice.volume;
      break;
    }
    highest += placement.count ? static_cast<double>(*placement.count) / static_cast<double>(placement.box.sites())
                               : placement.density * model.lattice.volume;
  }
  return std::clamp<double>(std::ceil(highest + 2 * std::sqrt(highest)), 1, model.lattice.capacity.value_or(max_count));
}

MassAction first_order(double coefficient, int species) {
  return {.coefficient = coefficient, .factors = {{species, 0}}, .rate = coefficient};
}

/// A channel's law with its time factor at `bound`, times the constant of its form; none if it has no propensity.
std::optional<CountLaw> bounding_law(const Channel& channel, double bound, double constant) {
  using Result = std::optional<CountLaw>;
  const auto of_mass_action = [&](MassAction law) -> Result {
    law.coefficient = law.coefficient_at(bound * constant);
    return law;
  };
  const auto of_formula = [&](const DensityFormula& law) -> Result {
    POPFIELD_EXPECTS(channel.is_steady());
    if (!channel.varying) return law;
    return DensityFormula{law.reactants, Formula(Expression::constant(constant), {}), law.text};
  };
  const auto of_waiting = [](const Waiting&) -> Result { return std::nullopt; };
  return std::visit(Overloaded{of_mass_action, of_formula, of_waiting}, channel.law);
}

/// Widens `reach` to cover the range. None for a neighbour.
std::shared_ptr<const OffsetSampler> sampler_of(const Range& range, const Lattice& lattice, Reach& reach) {
  OffsetSampler sampler;
  std::array<double, max_dimensions> variance{};
  double total = 0;
  for (const auto& [offset, weight] : make_kernel(range, lattice)) {
    total += weight;
    sampler.offsets.push_back(offset);
    sampler.cumulative.push_back(total);
    for (int axis = 0; axis < max_dimensions; ++axis) {
      reach.most[axis] = std::max(reach.most[axis], std::abs(offset[axis]));
      variance[axis] += weight * static_cast<double>(offset[axis] * offset[axis]);
    }
  }
  for (int axis = 0; axis < max_dimensions; ++axis) {
    const auto deviation = static_cast<Index>(std::ceil(std::sqrt(variance[axis]) - 1e-9));
    reach.typical[axis] = std::max(reach.typical[axis], deviation);
  }
  if (range.kernel == Range::Kernel::neighbour) return nullptr;
  return std::make_shared<const OffsetSampler>(std::move(sampler));
}

class AttemptBuilder {
 public:
  AttemptBuilder(const Model& model, const RateForms& forms) : model_(model), forms_(forms) {}

  void add(Attempt attempt) {
    const std::optional<std::size_t> of_time = attempt.form.of_time;
    if (of_time && !forms_.factors[*of_time].is_still()) {
      attempt.part = Attempt::Part::sure;
      attempts_.list.push_back(attempt);
      attempt.part = Attempt::Part::doubtful;
    }
    attempts_.list.push_back(std::move(attempt));
  }

  void add_hop(Attempt attempt, const Hop& hop) {
    const double coefficient = std::get<MassAction>(attempt.law).coefficient;
    attempt.kind = Attempt::Kind::hop;
    attempt.kernel = sampler_of(Range(), model_.lattice, attempts_.reach);
    if (std::ranges::count(hop.weights, hop.weights.front()) == std::ssize(hop.weights)) {
      attempt.law = first_order(hop.total_weight() * coefficient, hop.species);
      add(attempt);
    } else {
      for (int direction = 0; direction < std::ssize(hop.weights); ++direction) {
        attempt.direction = direction;
        attempt.law = first_order(hop.weights[direction] * coefficient, hop.species);
        if (hop.weights[direction] > 0) add(attempt);
      }
    }
    for (std::size_t reservoir = 0; reservoir < forms_.reservoirs.size(); ++reservoir) {
      const double weight = hop.weights[forms_.reservoirs[reservoir].wall ^ 1];
      add_inflow(attempt, reservoir, hop.species, std::nullopt, weight * coefficient);
    }
  }

  void add_pair(Attempt attempt, const Pair& pair) {
    const double coefficient = std::get<MassAction>(attempt.law).coefficient;
    attempt.kind = Attempt::Kind::pair;
    attempt.law = first_order(coefficient, pair.actor);
    attempt.kernel = sampler_of(pair.range, model_.lattice, attempts_.reach);
    if (pair.partner) {
      add_meeting(attempt, pair.actor, *pair.partner, coefficient);
    } else {
      add(attempt);
    }
    const double across = attempt.kernel ? coefficient : coefficient / (2 * model_.lattice.dimensions());
    for (std::size_t reservoir = 0; reservoir < forms_.reservoirs.size(); ++reservoir) {
      add_inflow(attempt, reservoir, pair.actor, pair.partner, across);
      if (pair.partner) add_crossing(attempt, {reservoir, static_cast<std::size_t>(*pair.partner)}, pair.actor, across);
    }
  }

  Attempts finish() {
    std::vector<Attempt>& list = attempts_.list;
    // A row of running sums needs a total, so one attempt of rate 0 stands for none.
    if (std::ranges::count(list, Attempt::Tier::plain, &Attempt::tier) == 0)
      list.emplace_back().own_change.resize(model_.species.size());
    std::ranges::stable_sort(list, {}, &Attempt::tier);
    for (Attempt& attempt : list) {
      attempt.own_growth = std::accumulate(attempt.own_change.begin(), attempt.own_change.end(), std::int64_t{0});
      attempt.other_growth = std::accumulate(attempt.other_change.begin(), attempt.other_change.end(), std::int64_t{0});
    }
    return std::move(attempts_);
  }

 private:
  void add_meeting(Attempt attempt, int actor, int partner, double coefficient) {
    const double usual = usual_count(model_, partner);
    const bool has_remainder = usual < model_.lattice.capacity.value_or(max_count);
    const std::optional<std::size_t> weight = has_remainder ? attempt.form.local : std::nullopt;
    attempt.meeting = Meeting{coefficient, actor, partner, usual, false, weight};
    add(attempt);
    if (!has_remainder) return;

    POPFIELD_EXPECTS(!attempt.form.map && !attempt.form.of_counts);
    attempt.meeting = Meeting{coefficient, partner, actor, usual, true, weight};
    attempt.form.local.reset();
    std::swap(attempt.own_change, attempt.other_change);
    add(std::move(attempt));
  }

  /// The outside site acts.
  void add_inflow(Attempt attempt, std::size_t reservoir, int actor, std::optional<int> partner, double coefficient) {
    const Crossing crossing{reservoir, static_cast<std::size_t>(actor), !partner, attempt.form.whole};
    attempt.form = {};
    std::swap(attempt.own_change, attempt.other_change);
    add_crossing(std::move(attempt), crossing, partner, coefficient);
  }

  /// `inside` is the species that it needs on the site that attempts it.
  void add_crossing(Attempt attempt, const Crossing& crossing, std::optional<int> inside, double coefficient) {
    const Reservoir& reservoir = forms_.reservoirs[crossing.reservoir];
    if (!reservoir.densities[crossing.species] || coefficient == 0) return;
    MassAction law = first_order(coefficient * model_.lattice.volume, inside.value_or(0));
    if (!inside) law.factors.clear();
    attempt.kind = Attempt::Kind::crossing;
    attempt.law = std::move(law);
    attempt.direction = reservoir.wall;
    attempt.crossing = crossing;
    add(std::move(attempt));
  }

  const Model& model_;
  const RateForms& forms_;
  Attempts attempts_;
};

}  // namespace

Attempts compile_attempts(const Model& model, const ChannelTable& table, const TimeFactors& time_factors,
                          const RateForms& forms) {
  AttemptBuilder builder(model, forms);
  for (std::size_t index = 0; index < table.size(); ++index) {
    const Channel& channel = table[index];
    std::optional<CountLaw> law = bounding_law(channel, time_factors.bound(index), forms.by_channel[index].constant);
    if (!law || channel.never_fires()) continue;
    Attempt attempt;
    attempt.law = std::move(*law);
    attempt.channel = index;
    attempt.thinned_in_time = !channel.is_steady();
    attempt.own_change = channel.own_change;
    attempt.other_change = channel.other_change;
    attempt.form = forms.by_channel[index];
    std::visit(
        Overloaded{[&](const OnSite&) { builder.add(attempt); }, [&](const Hop& hop) { builder.add_hop(attempt, hop); },
                   [&](const Pair& pair) { builder.add_pair(attempt, pair); }},
        channel.sites);
  }
  return builder.finish();
}

}  // namespace popfield::exact
