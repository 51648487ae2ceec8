#include "analysis/measure/waves/correlator/drift/drift_terms.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <variant>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

constexpr Features features_with_drift{
    Feature::capacity,         Feature::reflecting_walls, Feature::hops, Feature::neighbour_reactions,
    Feature::kernel_reactions, Feature::propensities};

/// Each offset is a pass over the lattice.
constexpr Index most_drift_offsets = 81;

std::int64_t growth_by(const std::vector<int>& change) {
  return std::accumulate(change.begin(), change.end(), std::int64_t{0});
}

/// Adds channels to the drift of one species. Each `add` says whether it could.
class DriftBuilder {
 public:
  DriftBuilder(const Lattice& lattice, std::size_t species) : lattice_(lattice), species_(species) {}

  const SpeciesDrift& drift() const { return drift_; }

  bool add(const Channel& channel) {
    if (channel.never_fires()) return true;
    if (channel.own_change[species_] == 0 && channel.other_change[species_] == 0) return true;
    if (!channel.is_steady()) return false;
    return std::visit(Overloaded{[&](const MassAction& law) { return add_mass_action(channel, law); },
                                 [&](const DensityFormula& law) { return add_formula(channel, law); },
                                 [](const Waiting&) { return false; }},
                      channel.law);
  }

 private:
  bool add_mass_action(const Channel& channel, const MassAction& law) {
    const auto on_site = [&](const OnSite&) {
      add_on_site(channel, law, std::nullopt, 0);
      return true;
    };
    return std::visit(Overloaded{on_site, [&](const Hop& hop) { return add_hop(channel, law, hop); },
                                 [&](const Pair& pair) { return add_pair(channel, law, pair); }},
                      channel.sites);
  }

  bool add_formula(const Channel& channel, const DensityFormula& law) {
    const auto on_site = [&](const OnSite&) {
      add_on_site(channel, law.reactants, law.formula, 0);
      return true;
    };
    return std::visit(Overloaded{on_site, [](const Hop&) { return false; }, [](const Pair&) { return false; }},
                      channel.sites);
  }

  void add_on_site(const Channel& channel, const MassAction& law, const std::optional<Formula>& formula,
                   std::int64_t least_room) {
    if (channel.change(species_) == 0) return;
    const std::int64_t growth = growth_by(channel.own_change) + growth_by(channel.other_change);
    drift_.on_site.push_back(
        {static_cast<double>(channel.change(species_)), law, formula, room_for(std::max(growth, least_room))});
  }

  bool add_hop(const Channel& channel, MassAction law, const Hop& hop) {
    if (!hop.is_unbiased()) return false;
    if (!lattice_.capacity) {
      drift_.free_hop += law.coefficient;
      return true;
    }
    law.coefficient *= hop.total_weight();
    Pair with_a_neighbour;
    with_a_neighbour.actor = hop.species;
    return add_pair(channel, law, with_a_neighbour);
  }

  bool add_pair(const Channel& channel, const MassAction& law, const Pair& pair) {
    if (kernel_radius(pair.range) > most_drift_offsets / 2) return false;
    const std::vector<KernelEntry> kernel = make_kernel(pair.range, lattice_);
    if (std::ssize(kernel) > most_drift_offsets) return false;

    const std::int64_t least_room = pair.partner ? 0 : 1;
    const auto to_itself = std::ranges::find(kernel, Point{}, &KernelEntry::offset);
    if (to_itself != kernel.end()) {
      MassAction on_one_site = law;
      on_one_site.coefficient *= to_itself->weight;
      add_on_site(channel, on_one_site, std::nullopt, least_room);
    }

    const PairEnd actor{pair.actor, room_for(growth_by(channel.own_change))};
    const PairEnd partner{pair.partner, room_for(std::max(growth_by(channel.other_change), least_room))};
    // The kernel is even, so a site is the partner of the same sites that it acts on.
    std::vector<PairTerm>& terms = terms_of(pair.range, kernel);
    const int own_change = channel.own_change[species_];
    const int other_change = channel.other_change[species_];
    if (own_change != 0) terms.push_back({own_change * law.coefficient, actor, partner});
    if (other_change != 0) terms.push_back({other_change * law.coefficient, partner, actor});
    return true;
  }

  std::vector<PairTerm>& terms_of(const Range& range, std::vector<KernelEntry> kernel) {
    for (KernelTerms& known : drift_.pairs) {
      if (known.range.kernel == range.kernel && known.range.width == range.width) return known.terms;
    }
    std::erase_if(kernel, [&](const KernelEntry& entry) { return !can_reach_another_site(entry.offset); });
    drift_.pairs.push_back({range, kernel, {}});
    return drift_.pairs.back().terms;
  }

  bool can_reach_another_site(const Point& offset) const {
    for (int axis = 0; axis < lattice_.dimensions(); ++axis) {
      if (std::abs(offset[axis]) >= lattice_.shape[axis]) return false;
    }
    return offset != Point{};
  }

  std::int32_t room_for(std::int64_t growth) const {
    if (!lattice_.capacity) return 0;
    return static_cast<std::int32_t>(std::clamp<std::int64_t>(growth, 0, std::numeric_limits<std::int32_t>::max()));
  }

  const Lattice& lattice_;
  std::size_t species_;
  SpeciesDrift drift_;
};

}  // namespace

std::optional<std::vector<SpeciesDrift>> drift_terms(const Model& model, const std::vector<std::size_t>& species) {
  if (!ModelTraits(model).uses_only(features_with_drift)) return std::nullopt;
  const ChannelTable table(model);
  std::vector<SpeciesDrift> drifts;
  for (const std::size_t changed : species) {
    DriftBuilder builder(model.lattice, changed);
    for (const Channel& channel : table.all()) {
      const bool was_added = builder.add(channel);
      if (!was_added) return std::nullopt;
    }
    drifts.push_back(builder.drift());
  }
  return drifts;
}

Index reach_of_drift(const std::vector<SpeciesDrift>& drifts, int axis) {
  Index reach = 0;
  for (const SpeciesDrift& drift : drifts) {
    for (const KernelTerms& pairs : drift.pairs) {
      for (const KernelEntry& entry : pairs.kernel) reach = std::max(reach, std::abs(entry.offset[axis]));
    }
  }
  return reach;
}

}  // namespace popfield::measure
