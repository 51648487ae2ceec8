#include "lattice/split/reactions/tabled_reactions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace popfield::split {
namespace {

// On fewer sites, a run of ordinary length saves less than its rows cost.
constexpr Index fewest_tabled_sites = 4096;
// Expected on a site in a step. The event kernel passes over quieter sites about as fast as the table.
constexpr double fewest_tabled_events = 0.5;

/// In order.
std::vector<int> reacting_species(std::span<const SplitReaction> reactions) {
  std::vector<int> all;
  for (const SplitReaction& reaction : reactions) {
    for (const MassAction::Factor& factor : reaction.on_site.law.factors) all.push_back(factor.species);
    for (const SiteReaction::Change& change : reaction.on_site.changes) all.push_back(change.species);
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

TableReaction for_half_a_step(const SiteReaction& per_step, const std::vector<int>& species) {
  const auto place_of = [&](int one) { return one == species.front() ? 0 : 1; };
  TableReaction reaction{per_step.law};
  reaction.law.coefficient /= 2;
  for (MassAction::Factor& factor : reaction.law.factors) factor.species = place_of(factor.species);
  for (const SiteReaction::Change& change : per_step.changes) reaction.change[place_of(change.species)] = change.amount;
  return reaction;
}

using MeanCounts = std::array<double, 2>;

/// What most sites start with. A pile on a few of them says nothing of the others.
double usual_initial_count(const Model& model, int species) {
  double count = 0;
  for (const Placement& placement : model.species[species].initial) {
    if (2 * placement.box.sites() < model.lattice.sites()) continue;
    count += placement.count ? static_cast<double>(*placement.count) / static_cast<double>(placement.box.sites())
                             : placement.density * model.lattice.volume;
  }
  return count;
}

/// What a site will mostly hold and do.
struct SiteOutlook {
  MeanCounts counts{};
  double events = 0;  ///< In a step.
};

/// The means over the steps 1000 to 2000 of the rate equations, by the midpoint rule. Only speed depends on them.
SiteOutlook outlook_from(MeanCounts counts, std::span<const TableReaction> reactions) {
  double events = 0;
  const auto moved = [&](MeanCounts from, const MeanCounts& rates_at, double halves) {
    events = 0;
    for (const TableReaction& reaction : reactions) {
      double rate = reaction.law.coefficient;
      for (const MassAction::Factor& factor : reaction.law.factors) rate *= rates_at[factor.species];
      events += rate;
      for (std::size_t place = 0; place < from.size(); ++place) from[place] += halves * rate * reaction.change[place];
    }
    for (double& count : from) count = std::clamp<double>(count, 0, max_count);
    return from;
  };
  constexpr int averaged_halves = 2000;
  SiteOutlook outlook;
  for (int half = -averaged_halves; half < averaged_halves; ++half) {
    counts = moved(counts, moved(counts, counts, 0.5), 1);
    if (half < 0) continue;
    outlook.events += 2 * events / averaged_halves;
    for (std::size_t place = 0; place < counts.size(); ++place)
      outlook.counts[place] += counts[place] / averaged_halves;
  }
  return outlook;
}

/// The most even layout with room for these counts and their Poisson spread.
std::optional<TableLayout> layout_with_room(const MeanCounts& counts, std::size_t species) {
  const auto fits = [](double count, Count limit) { return count + 3 * std::sqrt(count) < limit; };
  for (const int second_bits : species == 1 ? std::vector{0} : std::vector{6, 5, 7}) {
    const TableLayout layout{second_bits};
    if (fits(counts[0], layout.limits()[0]) && fits(counts[1], layout.limits()[1])) return layout;
  }
  return std::nullopt;
}

}  // namespace

std::optional<TabledReactions> TabledReactions::if_faster(const Model& model,
                                                          std::span<const SplitReaction> reactions) {
  const std::vector<int> species = reacting_species(reactions);
  const auto varies = [](const SplitReaction& reaction) { return reaction.varying || reaction.noisy_channel; };
  if (model.run.method != Method::split || model.lattice.sites() < fewest_tabled_sites || species.empty() ||
      species.size() > 2 || std::ranges::any_of(reactions, varies))
    return std::nullopt;

  std::vector<SiteReaction> per_step;
  std::vector<TableReaction> per_half;
  for (const SplitReaction& reaction : reactions) {
    SiteReaction& own = per_step.emplace_back(reaction.on_site);
    own.law.coefficient *= model.run.step.value_or(0);
    own.site_term = 0;
    per_half.push_back(for_half_a_step(own, species));
  }
  MeanCounts initial{};
  for (std::size_t place = 0; place < species.size(); ++place)
    initial[place] = usual_initial_count(model, species[place]);
  const auto [usual, events] = outlook_from(initial, per_half);
  const std::optional<TableLayout> layout = layout_with_room(usual, species.size());
  if (!layout || events < fewest_tabled_events) return std::nullopt;
  ReactionKernel kernel(std::move(per_step), model.species.size(), 1);
  if (!kernel.usable()) return std::nullopt;
  TransitionTable table(std::move(per_half), *layout, {});
  if (!table.has_row({static_cast<Count>(usual[0]), static_cast<Count>(usual[1])})) return std::nullopt;
  return TabledReactions(species, std::move(table), std::move(kernel));
}

TabledReactions::TabledReactions(std::vector<int> species, TransitionTable table, ReactionKernel kernel)
    : species_(std::move(species)),
      table_(std::move(table)),
      kernel_(std::move(kernel)),
      shares_(1, Stretch::longest),
      zeros_(1, Stretch::longest) {}

void TabledReactions::set_keys(const Seed& seed, std::uint64_t step, std::uint32_t part) {
  // The event kernel and SiteProcess have the parts 0 and 1.
  keys_ = {seed.key(Stream::first_reaction, 2 + part), seed.key(Stream::busy_site, 2 + part), step};
}

std::span<const TransitionTable::Unfinished> TabledReactions::run(const ReactionKernel::Randomness& randomness,
                                                                  const Stretch& stretch, float duration,
                                                                  std::span<Count* const> counts) {
  Count* const second = species_.size() > 1 ? counts[species_[1]] : zeros_[0];
  const auto left = table_.run(keys_, stretch, duration < 1 ? 1 : 2, {counts[species_[0]], second});
  unfinished_.clear();
  float* const shares = shares_[0];
  for (const TransitionTable::Unfinished& site : left) {
    // Half the rates for a whole step are the same process as the second half.
    if (site.elapsed == 0 || site.elapsed == 0.5) {
      shares[site.offset] = static_cast<float>(1 - site.elapsed);
    } else {
      unfinished_.push_back(site);
    }
  }
  if (unfinished_.size() == left.size()) return unfinished_;

  const std::array<const float*, 1> terms{shares};
  kernel_.stretch_terms = terms;
  kernel_.run(randomness, stretch, duration, counts);
  kernel_.stretch_terms = {};
  // The kernel also sets aside a site that is full of a species that does not react.
  for (const auto& [offset, elapsed] : kernel_.set_aside) {
    if (const double share = shares[offset]; share > 0) unfinished_.push_back({offset, 1 - share + share * elapsed});
  }
  std::fill_n(shares, stretch.size, 0.0F);
  return unfinished_;
}

}  // namespace popfield::split
