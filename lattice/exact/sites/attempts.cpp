#include "lattice/exact/sites/attempts.hpp"

#include <cmath>
#include <numeric>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::exact {
namespace {

/// A count that the initial state seldom exceeds. Only speed depends on it.
double usual_count(const Model& model, int species) {
  double highest = 0;
  for (const Placement& placement : model.species[species].initial) {
    highest += placement.count ? static_cast<double>(*placement.count) / static_cast<double>(placement.box.sites())
                               : placement.density * model.lattice.volume;
  }
  return std::clamp<double>(std::ceil(highest + 2 * std::sqrt(highest)), 1, model.lattice.capacity.value_or(max_count));
}

MassAction first_order(double coefficient, int species) {
  return {.coefficient = coefficient, .factors = {{species, 0}}, .rate = coefficient};
}

/// A channel's law with its time factor at `bound`; none if it has no propensity.
std::optional<CountLaw> bounding_law(const Channel& channel, double bound) {
  using Result = std::optional<CountLaw>;
  const auto of_mass_action = [&](MassAction law) -> Result {
    law.coefficient = law.coefficient_at(bound);
    return law;
  };
  const auto of_formula = [&](const DensityFormula& law) -> Result {
    POPFIELD_EXPECTS(channel.is_steady());
    return law;
  };
  const auto of_waiting = [](const Waiting&) -> Result { return std::nullopt; };
  return std::visit(Overloaded{of_mass_action, of_formula, of_waiting}, channel.law);
}

/// Widens `reach` to cover the range. None for a neighbour.
std::optional<OffsetSampler> sampler_of(const Range& range, const Lattice& lattice, Reach& reach) {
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
  if (range.kernel == Range::Kernel::neighbour) return std::nullopt;
  return sampler;
}

void add_hop(Attempt attempt, const Hop& hop, const Model& model, Attempts& attempts) {
  POPFIELD_EXPECTS(hop.is_unbiased());  // An event's direction is uniform.
  attempt.kind = Attempt::Kind::hop;
  attempt.law = first_order(hop.total_weight() * std::get<MassAction>(attempt.law).coefficient, hop.species);
  attempt.kernel = sampler_of(Range(), model.lattice, attempts.reach);
  attempts.list.push_back(std::move(attempt));
}

void add_pair(Attempt attempt, const Pair& pair, const Model& model, Attempts& attempts) {
  const double coefficient = std::get<MassAction>(attempt.law).coefficient;
  attempt.kind = Attempt::Kind::pair;
  attempt.law = first_order(coefficient, pair.actor);
  attempt.kernel = sampler_of(pair.range, model.lattice, attempts.reach);
  if (!pair.partner) {
    attempts.list.push_back(std::move(attempt));
    return;
  }
  const double usual = usual_count(model, *pair.partner);
  attempt.meeting = Meeting{coefficient, pair.actor, *pair.partner, usual, false};
  attempts.list.push_back(attempt);
  if (usual >= model.lattice.capacity.value_or(max_count)) return;

  attempt.meeting = Meeting{coefficient, *pair.partner, pair.actor, usual, true};
  std::swap(attempt.own_change, attempt.other_change);
  attempts.list.push_back(std::move(attempt));
}

}  // namespace

Attempts compile_attempts(const Model& model, const ChannelTable& table, const TimeFactors& time_factors) {
  Attempts attempts;
  for (std::size_t index = 0; index < table.size(); ++index) {
    const Channel& channel = table[index];
    std::optional<CountLaw> law = bounding_law(channel, time_factors.bound(index));
    if (!law || channel.never_fires()) continue;
    Attempt attempt;
    attempt.law = std::move(*law);
    attempt.channel = index;
    attempt.thinned_in_time = !channel.is_steady();
    attempt.own_change = channel.own_change;
    attempt.other_change = channel.other_change;
    std::visit(Overloaded{[&](const OnSite&) { attempts.list.push_back(attempt); },
                          [&](const Hop& hop) { add_hop(attempt, hop, model, attempts); },
                          [&](const Pair& pair) { add_pair(attempt, pair, model, attempts); }},
               channel.sites);
  }
  // A row of running sums needs a total, so one attempt of rate 0 stands for none.
  if (attempts.list.empty()) attempts.list.emplace_back().own_change.resize(model.species.size());
  for (Attempt& attempt : attempts.list) {
    attempt.own_growth = std::accumulate(attempt.own_change.begin(), attempt.own_change.end(), std::int64_t{0});
    attempt.other_growth = std::accumulate(attempt.other_change.begin(), attempt.other_change.end(), std::int64_t{0});
  }
  return attempts;
}

}  // namespace popfield::exact
