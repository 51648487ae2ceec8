#include "lattice/split/reactions/busy_sites.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lattice/random/samplers.hpp"

// BusySites::leap is in busy_sites-inl.hpp, which is compiled for each SIMD target.
namespace popfield::split {
namespace {

constexpr double spare_candidate_rate = 1.1;
constexpr double spare_formula_box = 0.25;  // Of its width, on each side.

/// Tells apart the counters of a half from those of SiteProcess, in bits that no lattice reaches.
std::uint64_t busy_tag(const BusySites::Half& half, bool of_leap) {
  return (1 + 2 * half.number + (of_leap ? 1 : 0)) << 56;
}

}  // namespace

BusySites::BusySites(std::vector<SiteReaction> all, std::size_t species_count)
    : reactions(std::move(all)),
      largest_change(species_count),
      is_reactant(species_count),
      counts(species_count, batch),
      coefficients(reactions.size(), batch),
      formula_values(reactions.size(), batch),
      formula_floors(reactions.size(), batch),
      formula_ceilings(reactions.size(), batch),
      formula_least(species_count, batch),
      formula_most(species_count, batch),
      least(species_count, batch),
      most(species_count, batch),
      propensities(reactions.size(), batch),
      floors(reactions.size(), batch),
      margins(reactions.size(), batch),
      site_counts_(species_count),
      site_most_(species_count) {
  for (const SiteReaction& reaction : reactions) {
    for (const MassAction::Factor& factor : reaction.law.factors) is_reactant[factor.species] = true;
    if (reaction.formula) has_formulas = true;
    for (const auto& [species, amount] : reaction.changes)
      largest_change[species] = std::max<double>(largest_change[species], std::abs(amount));
  }
  for (std::size_t species = 0; species < species_count; ++species) {
    const auto names_it = [&](const SiteReaction& one) { return one.formula && one.formula->names_species(species); };
    if (std::ranges::none_of(reactions, names_it)) continue;
    is_reactant[species] = true;
    named_species_.push_back(species);
  }
}

void BusySites::run(const Half& half, const Stretch& stretch, std::span<Count* const> rows,
                    std::vector<Unfinished>& sites, std::vector<Unfinished>& unfinished) {
  const double end = half.number == 0 ? 0.5 : 1;
  terms_ = half.terms;
  for (auto next = sites.begin(); next != sites.end();) {
    for (; next != sites.end() && std::ssize(lanes_) < batch; ++next) {
      if (next->elapsed < end) add_lane(half, stretch, rows, *next);
    }
    // A site takes part in each round from the first to its last, so its numbers do not depend on the others.
    for (std::uint64_t round = 0; !lanes_.empty(); ++round) {
      const RandomBlock words = half.key.block(busy_tag(half, true) | round, half.step);
      if (!leap({words[0], words[1]}, stretch.global, lanes_.size())) continue;
      for (std::size_t lane = lanes_.size(); lane-- > 0;) {
        if (!attend(lane, end)) remove_lane(lane, rows);
      }
    }
  }
  std::erase_if(sites, [&](const Unfinished& site) {
    if (site.elapsed < end) unfinished.push_back(site);
    return site.elapsed < end;
  });
}

void BusySites::add_lane(const Half& half, const Stretch& stretch, std::span<Count* const> rows, Unfinished& site) {
  const std::size_t lane = lanes_.size();
  const auto global = static_cast<std::uint64_t>(stretch.global + site.offset);
  lanes_.push_back({&site, Generator(half.key.block(busy_tag(half, false) | global, half.step))});
  offsets[0][lane] = static_cast<std::uint32_t>(site.offset);
  rate[0][lane] = candidates_left[0][lane] = 0;
  for (std::size_t species = 0; species < rows.size(); ++species) counts[species][lane] = rows[species][site.offset];
  for (std::size_t index = 0; index < reactions.size(); ++index) {
    const std::optional<std::size_t> term = reactions[index].site_term;
    coefficients[index][lane] = half.coefficients[index] * (term ? std::max(half.terms[*term][site.offset], 0.0F) : 1);
    if (reactions[index].formula) evaluate_formula(index, lane);
  }
}

void BusySites::evaluate_formula(std::size_t reaction, std::size_t lane) {
  const SiteReaction& own = reactions[reaction];
  for (std::size_t species = 0; species < site_counts_.size(); ++species)
    site_counts_[species] = static_cast<std::int64_t>(counts[species][lane]);
  const bool may_fire =
      coefficients[reaction][lane] > 0 && std::ranges::all_of(own.law.factors, [&](const MassAction::Factor& factor) {
        return site_counts_[factor.species] > factor.offset;
      });
  own.formula->set_site(terms_, offsets[0][lane]);
  formula_values[reaction][lane] = may_fire ? own.formula->value(site_counts_) : 0;
}

void BusySites::bound_formulas(std::size_t lane) {
  const auto is_covered = [&](std::size_t species) {
    return formula_least[species][lane] <= least[species][lane] && most[species][lane] <= formula_most[species][lane];
  };
  if (std::exchange(lanes_[lane].has_bounds, true) && std::ranges::all_of(named_species_, is_covered)) return;
  std::ranges::fill(site_counts_, 0);
  for (const std::size_t species : named_species_) {
    const double spare = std::floor(spare_formula_box * (most[species][lane] - least[species][lane]));
    formula_least[species][lane] = std::max(least[species][lane] - spare, 0.0);
    formula_most[species][lane] = most[species][lane] + spare;
    site_counts_[species] = static_cast<std::int64_t>(formula_least[species][lane]);
    site_most_[species] = static_cast<std::int64_t>(formula_most[species][lane]);
  }
  for (std::size_t index = 0; index < reactions.size(); ++index) {
    if (!reactions[index].formula) continue;
    MeanRate& formula = *reactions[index].formula;
    formula.set_site(terms_, offsets[0][lane]);
    const Interval range = formula.bounds(site_counts_, site_most_);
    formula_floors[index][lane] = range.lower;
    formula_ceilings[index][lane] = range.upper;
  }
}

/// Gives a lane what it needs. Returns whether it goes on.
bool BusySites::attend(std::size_t lane, double end) {
  auto& [site, random, candidates, has_bounds] = lanes_[lane];
  double& left = candidates_left[0][lane];
  if (need[0][lane] != Need::nothing) {
    // Candidates are uniform in time, so the time of the last one taken has a beta distribution.
    if (const double taken = candidates - left; taken > 0) {
      const double before = sample_gamma(random, taken);
      site->elapsed += (end - site->elapsed) * (before / (before + sample_gamma(random, left + 1)));
    }
    if (need[0][lane] == Need::single_events) return false;
    rate[0][lane] = spare_candidate_rate * least_rate[0][lane];
    left = candidates = static_cast<double>(sample_poisson(random, rate[0][lane] * (end - site->elapsed)));
  }
  if (left == 0) site->elapsed = end;
  return left > 0;
}

/// Writes its counts back. The last lane takes its place.
void BusySites::remove_lane(std::size_t lane, std::span<Count* const> rows) {
  const std::size_t last = lanes_.size() - 1;
  const auto replace = [&](auto* row) { row[lane] = row[last]; };
  for (std::size_t species = 0; species < rows.size(); ++species) {
    rows[species][offsets[0][lane]] = static_cast<Count>(counts[species][lane]);
    for (Rows<double>* state : {&counts, &formula_least, &formula_most}) replace((*state)[species]);
  }
  for (std::size_t index = 0; index < reactions.size(); ++index) {
    for (Rows<double>* state : {&coefficients, &formula_values, &formula_floors, &formula_ceilings})
      replace((*state)[index]);
  }
  replace(offsets[0]);
  replace(rate[0]);
  replace(candidates_left[0]);
  replace(lanes_.data());
  lanes_.pop_back();
}

}  // namespace popfield::split
