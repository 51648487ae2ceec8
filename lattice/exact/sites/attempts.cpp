#include "lattice/exact/sites/attempts.hpp"

#include <cmath>
#include <numeric>

#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::exact {
namespace {

/// A count that the initial state seldom exceeds. It serves until a review finds a better one, and for the whole of a
/// run that began before there were reviews, whose clocks rest on it.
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

/// Widens `reach` to cover the range.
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
    sampler_of(Range(), model_.lattice, attempts_.reach);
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
    const std::shared_ptr<const OffsetSampler> range = sampler_of(pair.range, model_.lattice, attempts_.reach);
    if (pair.range.kernel != Range::Kernel::neighbour) attempt.kernel = range;
    if (pair.partner) {
      add_meeting(attempt, {.coefficient = coefficient,
                            .own_species = pair.actor,
                            .other_species = *pair.partner,
                            .sharing = {.usual = usual_count(model_, *pair.partner)},
                            .most_others = static_cast<double>(model_.lattice.capacity.value_or(max_count)),
                            .weight = attempt.form.local,
                            .range = allow_watching(*range) ? range : nullptr});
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
  /// Widens the reach for crowds to be watched in a range, unless there can be none, or every run would pay too much
  /// halo for it.
  bool allow_watching(const OffsetSampler& range) {
    constexpr Index widest_radius = 32;
    if (model_.lattice.capacity.value_or(max_count) <= Meeting::few) return false;
    Point wider = attempts_.reach.of_crowds;
    for (int axis = 0; axis < model_.lattice.dimensions(); ++axis) {
      Index radius = 0;
      for (const Point& offset : range.offsets) radius = std::max(radius, std::abs(offset[axis]));
      if (radius > widest_radius && 2 * radius + 1 < model_.lattice.shape[axis]) return false;
      wider[axis] = std::max(wider[axis], 2 * radius);
    }
    attempts_.reach.of_crowds = wider;
    return true;
  }

  /// The actor's side, and then the partner's.
  void add_meeting(Attempt attempt, Meeting meeting) {
    attempt.meeting = meeting;
    add(attempt);

    // Only a capacity of 1 leaves these factors apart from a weight, and there the actor can do without the partner.
    RateForm& form = attempt.form;
    POPFIELD_EXPECTS(model_.lattice.capacity == 1 || (!form.map && !form.of_counts));
    if (form.of_counts && forms_.factors[*form.of_counts].names_species()) return;
    if (form.map) {
      const Interval& heights = form.map_range;
      if (heights.may_be_nan || !(heights.upper > 1e-30 && heights.upper < 1e30)) return;
      const double peak = heights.upper * (1 + 1e-6);  // Terms are kept in single precision.
      meeting.actor_map = {*form.map, peak};
      meeting.coefficient *= peak;
    }
    form.map.reset();
    form.local.reset();
    meeting.is_actor = false;
    std::swap(meeting.own_species, meeting.other_species);
    std::swap(attempt.own_change, attempt.other_change);
    attempt.meeting = std::move(meeting);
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
