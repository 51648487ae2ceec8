#include "lattice/exact/exact_engine.hpp"

#include <algorithm>
#include <limits>

#include "lattice/exact/clocks/clock_patch.hpp"
#include "lattice/exact/ticks/tick_patch.hpp"
#include "lattice/exact/well_mixed/well_mixed_engine.hpp"
#include "lattice/exact/windows/windowed_engine.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::exact {
namespace {

constexpr Features exact_features{Feature::capacity,
                                  Feature::reflecting_walls,
                                  Feature::absorbing_walls,
                                  Feature::hops,
                                  Feature::neighbour_reactions,
                                  Feature::kernel_reactions,
                                  Feature::propensities,
                                  Feature::delays,
                                  Feature::noisy_rates,
                                  Feature::one_sided_walls,
                                  Feature::reservoirs,
                                  Feature::mask,
                                  Feature::uneven_hops,
                                  Feature::initial_profiles,
                                  Feature::site_rates,
                                  Feature::timed_rates,
                                  Feature::count_rates,
                                  Feature::mixed_noise,
                                  Feature::events,
                                  Feature::stopping};

/// Deeper halos allow longer windows, and cost their own simulation: aim at a twentieth of the block.
Point choose_halo(const Reach& reach, const Decomposition& decomposition, std::optional<Index> depth) {
  const Box block = decomposition.largest_block();
  Point halo{};
  for (int axis = 0; axis < max_dimensions; ++axis) {
    if (reach.most[axis] == 0) continue;
    const Index typical = std::max<Index>(reach.typical[axis], 1);
    const Index deepest = decomposition.lattice().dimensions() == 1 ? 256 : 11;
    const Index spare = typical * std::clamp<Index>(block.length(axis) / (40 * typical), 4, deepest);
    const Index whole = std::max(reach.most[axis], decomposition.whole().length(axis));
    const Index least = std::min(reach.most[axis] + reach.of_crowds[axis], whole);
    halo[axis] = std::clamp(depth.value_or(reach.most[axis] + spare), least, whole);
  }
  return halo;
}

Box largest_region(const Decomposition& decomposition, const Point& halo) {
  Box region = decomposition.largest_block();
  for (int axis = 0; axis < max_dimensions; ++axis)
    region.upper[axis] = std::min(region.upper[axis] + 2 * halo[axis], decomposition.whole().length(axis));
  return region;
}

}  // namespace

std::unique_ptr<Engine> make_exact_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group, std::optional<Index> halo) {
  POPFIELD_EXPECTS(model.run.seed && decomposition.ranks() == group.size());
  if (const std::optional<FeatureUse> use = ModelTraits(model).first_beyond(exact_features)) {
    throw InputError(model.where(use->key) + ": the exact method cannot run " + phrase_of(use->feature) +
                     "; set run.method to \"split\"");
  }
  const ChannelTable table(model);
  if (model.lattice.well_mixed()) return make_well_mixed_engine(model, table, group.is_root());
  SiteRates rates(model, table);
  const Point depth = choose_halo(rates.reach(), decomposition, halo);
  const Box largest = largest_region(decomposition, depth);
  if (largest.sites() + 2 * largest.stride(0) >= std::numeric_limits<std::uint32_t>::max()) {
    throw InputError(model.where("lattice.shape") +
                     ": the exact method holds fewer than 2^32 sites on a rank; use more ranks");
  }
  const SumOverRanks sum = [group](std::span<std::uint64_t> values) {
    if (group.size() > 1) group.sum(values);
  };
  const auto make_patch = [&](const Region& region) {
    if (std::optional<TickTable> ticks = make_tick_table(model, rates))
      return make_tick_patch(model, region, std::move(*ticks), std::move(rates), sum);
    return make_clock_patch(model, table, region, std::move(rates), sum);
  };
  return make_windowed_engine(*model.run.seed, Region(decomposition, group.rank(), depth), group, make_patch);
}

double exact_memory(const Model& model, const Decomposition& decomposition, std::optional<Index> halo) {
  const ChannelTable table(model);
  SiteRates rates(model, table);
  const Box region = largest_region(decomposition, choose_halo(rates.reach(), decomposition, halo));
  const bool shared = decomposition.ranks() > 1;
  const double state = make_tick_table(model, rates) ? tick_patch_bytes_per_site(shared)
                                                     : clock_patch_bytes_per_site(model, table, shared) +
                                                           static_cast<double>(rates.tree_bytes_per_site());
  const std::size_t terms = rates.variation().forms().terms.size() * sizeof(float);
  return static_cast<double>(region.sites()) * (state + static_cast<double>(terms));
}

}  // namespace popfield::exact
