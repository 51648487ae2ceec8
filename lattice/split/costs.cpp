#include "lattice/split/costs.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <string>

#include "lattice/split/rates/operations.hpp"
#include "lattice/split/reactions/leap_kernel.hpp"
#include "lattice/split/reactions/reaction_kernel.hpp"
#include "lattice/split/split_channels.hpp"

namespace popfield::split {
namespace {

/// Nanoseconds on one core, rounded from the benchmarks. Only their ratios matter.
namespace price {

/// Of what is done by the vector: a few sites cannot share its cost.
struct Shared {
  double alone = 0;
  double in_a_crowd = 0;
};

constexpr double mixed_event = 20;
constexpr double lattice_event = 60;
constexpr double step = 300;            // Whatever the number of sites.
constexpr double quiet_reaction = 0.4;  // On a site, in each pass.
constexpr Shared vector_event{60, 1.2};
constexpr double scalar_event = 30;
constexpr Shared exact_leap{1500, 120};
constexpr Shared leap{100, 7};       // For each reaction.
constexpr double sparse_hops = 0.6;  // Of a species along an axis.
constexpr double crowded_hops = 15;
constexpr double formula_factor = 3;

}  // namespace price

class CostFinder {
 public:
  explicit CostFinder(const Model& model)
      : model_(model), channels_(model, ChannelTable(model)), ranges_(VariableRanges::for_ever(model)) {
    for (const SplitReaction& reaction : channels_.by_rarity) {
      SiteReaction& own = reactions_.emplace_back(reaction.on_site);
      if (!reaction.varying || !reaction.varying->form.local) continue;
      // What a formula names counts as needed.
      const std::vector<std::string>& names = reaction.varying->form.local->names();
      for (int species = 0; species < std::ssize(model.species); ++species) {
        const bool is_named = std::ranges::find(names, model.species[species].name) != names.end();
        if (is_named && (reaction.is_propensity || reaction.reactants[species] == 0))
          own.law.factors.push_back({species, 0});
      }
      formula_factor_ = price::formula_factor;
    }
    roles_ = roles_in_leaps(reactions_, model.species.size());
    hops_.resize(model.species.size());
    for (const Walk& walk : channels_.walks) hops_[walk.species] = 2 * model.lattice.dimensions() * walk.rate;
    for (const UnevenWalk& walk : channels_.uneven_walks) {
      for (const auto& rate : walk.rates) hops_[walk.species] += rate ? ranges_.typical(rate->whole) : 0;
    }
  }

  Cost at(const std::vector<double>& densities) {
    set_site(densities);
    if (!model_.run.has_step()) {
      const double events = total_ + std::inner_product(counts_.begin(), counts_.end(), hops_.begin(), 0.0);
      return {events * (model_.lattice.well_mixed() ? price::mixed_event : price::lattice_event)};
    }
    const double step = model_.run.step.value_or(1);
    const double passes = model_.run.method == Method::leap ? 4 : 1;
    const double leaps = model_.run.method == Method::leap ? leaps_in(step / 2) : 0;
    const auto reactions = static_cast<double>(reactions_.size());
    const double reacting = leaps > 0 ? 2 * leaps * reactions * on_a_site(price::leap) : exact_events(step);
    const double shared = passes * price::step / static_cast<double>(model_.lattice.sites());
    return {(shared + hopping() + formula_factor_ * (passes * reactions * price::quiet_reaction + reacting)) / step,
            leaps > 0};
  }

 private:
  double on_a_site(const price::Shared& price) const {
    return std::max(price.alone / static_cast<double>(model_.lattice.sites()), price.in_a_crowd);
  }

  void set_site(const std::vector<double>& densities) {
    counts_.clear();
    std::map<std::string, Expression> values;
    for (std::size_t species = 0; species < densities.size(); ++species) {
      const double density = std::clamp(densities[species], 0.0, max_count / model_.lattice.volume);
      counts_.push_back(density * model_.lattice.volume);
      values.emplace(model_.species[species].name, Expression::constant(density));
    }
    propensities_.clear();
    for (const SplitReaction& reaction : channels_.by_rarity) {
      double factor = reaction.typical_factor;
      if (const auto& varying = reaction.varying; varying && varying->form.local && varying->form.constant > 0)
        factor = ranges_.typical(compose("max(a, 0)", {varying->whole.substituted(values)})) / varying->form.constant;
      double propensity = reaction.on_site.law.coefficient_at(factor);
      for (const MassAction::Factor& reactant : reaction.on_site.law.factors) propensity *= counts_[reactant.species];
      propensities_.push_back(std::isfinite(propensity) ? propensity : 0);
    }
    total_ = std::accumulate(propensities_.begin(), propensities_.end(), 0.0);
  }

  double hopping() const {
    double sum = 0;
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      if (hops_[species] > 0) sum += std::min(price::sparse_hops + counts_[species] / 8, price::crowded_hops);
    }
    return sum * model_.lattice.dimensions() * (channels_.uneven_walks.empty() ? 1 : 3);
  }

  /// As LeapKernel cuts the time; 0 if it takes exact events.
  double leaps_in(double time) const {
    double leaps = 1;
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      double flux = 0;
      for (const auto& [reaction, amount] : roles_[species].changes) {
        const std::size_t order = std::max<std::size_t>(reactions_[reaction].law.factors.size(), 1);
        flux += std::abs(amount) * static_cast<double>(order) * propensities_[reaction];
      }
      if (roles_[species].fewest == 0 || flux == 0) continue;
      if (counts_[species] < roles_[species].fewest) return 0;
      leaps = std::max(leaps, std::ceil(flux * time / counts_[species] / LeapKernel::largest_turnover));
    }
    return total_ * time >= LeapKernel::fewest_events * leaps ? leaps : 0;
  }

  /// By the vector, or on a busy or full site as SiteProcess plans them.
  double exact_events(double time) const {
    const double events = total_ * time;
    if (events <= ReactionKernel::most_events && std::ranges::max(counts_) <= ReactionKernel::most_particles)
      return events * on_a_site(price::vector_event);
    double at_once = HUGE_VAL;
    for (std::size_t species = 0; species < counts_.size(); ++species) {
      double flux = 0;
      for (const LeapKernel::Change& change : roles_[species].changes) flux += propensities_[change.reaction];
      if (roles_[species].fewest > 0 && flux > 0)
        at_once = std::min(at_once, std::max(std::sqrt(counts_[species] / 2), total_ / flux));
    }
    const bool is_by_vector = model_.run.method == Method::split && formula_factor_ == 1;
    const double leap = is_by_vector ? on_a_site(price::exact_leap) : price::exact_leap.alone;
    return price::scalar_event + events * std::min(price::scalar_event, leap / at_once);
  }

  const Model& model_;
  SplitChannels channels_;
  VariableRanges ranges_;
  std::vector<SiteReaction> reactions_;
  std::vector<LeapKernel::Role> roles_;
  double formula_factor_ = 1;
  std::vector<double> hops_;  ///< By species: the rate at which a particle leaves its site.
  std::vector<double> counts_, propensities_;
  double total_ = 0;
};

}  // namespace

Cost estimate_cost(const Model& model, std::span<const std::vector<double>> samples) {
  CostFinder finder(model);
  Cost mean;
  for (const std::vector<double>& densities : samples) {
    const Cost own = finder.at(densities);
    mean.nanoseconds += own.nanoseconds / static_cast<double>(samples.size());
    mean.leaps |= own.leaps;
  }
  return mean;
}

}  // namespace popfield::split
