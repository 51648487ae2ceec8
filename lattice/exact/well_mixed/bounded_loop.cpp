#include "lattice/exact/well_mixed/bounded_loop.hpp"

#include <algorithm>
#include <bit>

#include "lattice/exact/well_mixed/unrolled_loop.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::exact {

std::optional<BoundedLoop> BoundedLoop::compile(const Model& model, const SiteRates& rates) {
  POPFIELD_EXPECTS(model.lattice.well_mixed());
  constexpr Features features{Feature::hops, Feature::initial_profiles, Feature::events, Feature::stopping};
  constexpr double largest_coefficient = 1e250;  // No sum of rates overflows.
  const auto is_tame = [&](const Attempt& attempt) {
    return RateTree::is_product(attempt) && std::get<MassAction>(attempt.law).coefficient <= largest_coefficient;
  };
  if (rates.size() <= UnrolledLoop::most_attempts || rates.vary() || !ModelTraits(model).uses_only(features) ||
      !std::ranges::all_of(rates.attempts(), is_tame))
    return std::nullopt;
  std::vector<Count> start;
  for (const double mean : survey_of(model).mean_start)
    start.push_back(static_cast<Count>(std::min<double>(mean * model.lattice.volume, max_count)));
  if (rates.has_remembered_row(start.data())) return std::nullopt;
  return BoundedLoop(model, rates);
}

BoundedLoop::BoundedLoop(const Model& model, const SiteRates& rates)
    : tree_(rates.attempts(), rates.variation().forms(), model.species.size(), false),
      ceilings_(model.species.size()),
      free_bits_(model.species.size()),
      weights_(tree_.size()),
      rows_(tree_.size()) {
  constexpr std::size_t most_padded = 4;
  std::size_t padded = 0;
  for (const Attempt& one : rates.attempts()) {
    order_ = std::max(order_, std::get<MassAction>(one.law).factors.size());
    padded = std::max(padded, std::min(sparse_change(one.own_change).size(), most_padded));
  }
  first_changes_.push_back(0);
  for (const Attempt& one : rates.attempts()) {
    const std::size_t end = factors_.size() + order_;
    for (const MassAction::Factor& factor : std::get<MassAction>(one.law).factors)
      factors_.push_back(RateTree::factor_of(factor));
    factors_.resize(end);
    std::vector<CountChange> changes = sparse_change(one.own_change);
    if (changes.size() < padded) changes.resize(padded, {changes.empty() ? 0 : changes.front().species, 0});
    changes_.insert(changes_.end(), changes.begin(), changes.end());
    first_changes_.push_back(static_cast<std::uint32_t>(changes_.size()));
  }
}

/// A band of about sqrt(count) balances failed attempts against moves of the ceiling. Small counts have none, so an
/// attempt has a fair chance to pass, and a site that can do nothing attempts nothing.
Count BoundedLoop::free_bits(Count count) { return count < 8 ? 0 : (Count{1} << (std::bit_width(count) + 1) / 2) - 1; }

[[gnu::noinline]] void BoundedLoop::refresh(std::span<const std::uint32_t> nodes) {
  for (const std::uint32_t node : nodes) {
    rows_[node] = tree_.row(node, ceilings_.data(), weights_.data());
    weights_[node] = tree_.scaled(node, ceilings_.data(), rows_[node].total);
  }
}

void BoundedLoop::follow(const MixedSite& site) {
  for (std::size_t species = 0; species < ceilings_.size(); ++species) {
    free_bits_[species] = free_bits(site.counts[species]);
    ceilings_[species] = site.counts[species] | free_bits_[species];
  }
  refresh(tree_.all_nodes());
}

[[gnu::always_inline]] inline std::optional<std::size_t> BoundedLoop::attempt(const Count* counts,
                                                                              Generator& random) const {
  const std::size_t chosen = tree_.choose(ceilings_.data(), random.uniform() * weights_[RateTree::root],
                                          [&](std::uint32_t node) -> const RateTree::Row& { return rows_[node]; });
  double rate = 1;
  double point = random.uniform();
  for (const RateTree::Factor& factor : std::span(factors_).subspan(chosen * order_, order_)) {
    rate *= static_cast<double>(factor(counts));
    point *= static_cast<double>(factor(ceilings_.data()));
  }
  return point <= rate ? std::optional(chosen) : std::nullopt;
}

void BoundedLoop::cancel(MixedSite& site) {
  site.random();
  site.random();
}

[[gnu::always_inline]] inline std::size_t BoundedLoop::look_ahead(const Count* counts, double& next, Generator& random,
                                                                  Generator& before) const {
  while (true) {
    next = next_event_time(next, weights_[RateTree::root], random);
    before = random;
    if (next == MixedSite::never) return 0;
    if (const std::optional<std::size_t> chosen = attempt(counts, random)) return *chosen;
  }
}

void BoundedLoop::schedule(MixedSite& site) const {
  Generator random = site.random;
  look_ahead(site.counts.data(), site.next, random, site.random);
}

std::optional<double> BoundedLoop::run(MixedSite& site, const CountLimits& limits, double until) {
  if (site.next > until || site.next == MixedSite::never) return std::nullopt;
  Count* const counts = site.counts.data();
  Generator random = site.random;
  Generator before = random;
  // The first passes, unless the clock was set by the direct method. An event is due either way.
  std::optional<std::size_t> due;
  while (!due) due = attempt(counts, random);
  std::size_t chosen = *due;
  double next = site.next;
  double now = next;
  bool is_beyond = false;
  do {
    now = next;
    const CountChange* const end = changes_.data() + first_changes_[chosen + 1];
    for (const CountChange* change = changes_.data() + first_changes_[chosen]; change != end; ++change) {
      const std::size_t species = change->species;
      const Count count = counts[species] += change->amount;
      if (count < limits.least[species] || count > limits.most[species] || count > max_count) [[unlikely]]
        is_beyond = true;
      if ((count | free_bits_[species]) == ceilings_[species]) continue;
      free_bits_[species] = free_bits(count);
      ceilings_[species] = std::min(count, max_count) | free_bits_[species];
      refresh(tree_.readers_of(species));
    }
    chosen = look_ahead(counts, next, random, before);
  } while (next <= until && next < MixedSite::never && !is_beyond);
  site.random = before;
  site.next = next;
  return is_beyond ? std::optional(now) : std::nullopt;
}

}  // namespace popfield::exact
