#include "analysis/measure/waves/correlator/drift/site_fields.hpp"

#include <algorithm>

#include "analysis/measure/waves/correlator/loops/vector_loops.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// No count exceeds `max_count`.
std::int32_t as_signed(Count count) { return static_cast<std::int32_t>(count); }

void take_up_room(const Count* counts, Index sites, std::int32_t* room) {
  for (Index site = 0; site < sites; ++site) room[site] -= as_signed(counts[site]);
}

}  // namespace

SiteFields::SiteFields(const CountSlab& slab, const Lattice& lattice)
    : slab_(slab),
      capacity_(lattice.capacity),
      rates_(batch),
      formula_values_(batch),
      densities_(slab.species() * batch),
      partner_counts_(slab.species() * batch),
      ones_(batch, 1),
      room_(batch),
      partner_room_(batch) {}

void SiteFields::counts(std::size_t species, Index first, std::span<double> values) const {
  POPFIELD_EXPECTS(first >= 0 && first + std::ssize(values) <= slab_.slab().sites());
  convert_counts(slab_.slab_counts(species) + first, values);
}

void SiteFields::drift(const SpeciesDrift& terms, Index first, std::span<double> values) {
  POPFIELD_EXPECTS(first >= 0 && first + std::ssize(values) <= slab_.slab().sites());
  for (Index done = 0; done < std::ssize(values); done += batch) {
    const SiteRange sites{first + done, std::min(batch, std::ssize(values) - done)};
    double* sums = &values[done];
    std::fill_n(sums, sites.size, 0.0);
    find_room(sites);
    for (const OnSiteTerm& term : terms.on_site) add_on_site(term, sites, sums);
    for (const KernelTerms& pairs : terms.pairs) {
      for (const KernelEntry& entry : pairs.kernel) {
        fetch_partners(entry.offset, sites);
        for (const PairTerm& term : pairs.terms) add_pair(term, entry.weight, sites, sums);
      }
    }
  }
}

void SiteFields::find_room(SiteRange sites) {
  if (!capacity_) return;
  std::fill_n(room_.data(), sites.size, as_signed(*capacity_));
  for (std::size_t a = 0; a < slab_.species(); ++a) {
    take_up_room(slab_.slab_counts(a) + sites.first, sites.size, room_.data());
  }
}

void SiteFields::find_mass_action(const MassAction& law, double scale, SiteRange sites) {
  double* rates = rates_.data();
  std::fill_n(rates, sites.size, scale * law.coefficient);
  // Backwards, so that a missing reactant gives 0 before a long factorial can overflow.
  for (auto factor = law.factors.rbegin(); factor != law.factors.rend(); ++factor) {
    const Count* from = slab_.slab_counts(factor->species) + sites.first;
    const std::int32_t taken = factor->offset;
    for (Index site = 0; site < sites.size; ++site) rates[site] *= std::max(as_signed(from[site]) - taken, 0);
  }
}

void SiteFields::find_formula(const OnSiteTerm& term, SiteRange sites) {
  const double volume = term.law.volume;
  std::vector<std::span<const double>> columns(slab_.species());
  for (std::size_t a = 0; a < columns.size(); ++a) {
    if (!term.formula->uses(a)) continue;
    const std::span<double> column(&densities_[a * batch], sites.size);
    counts(a, sites.first, column);
    for (double& density : column) density /= volume;
    columns[a] = column;
  }
  term.formula->evaluate(columns, std::span(formula_values_).first(sites.size));
  find_mass_action(term.law, 1, sites);
  const double scale = term.change * volume;
  for (Index site = 0; site < sites.size; ++site) {
    const bool can_fire = rates_[site] > 0 && formula_values_[site] > 0;
    rates_[site] = can_fire ? scale * formula_values_[site] : 0;
  }
}

void SiteFields::add_in_one_pass(const OnSiteTerm& term, SiteRange sites, double* drift) const {
  const auto factor = [&](std::size_t index) {
    if (index >= term.law.factors.size()) return SiteFactor{ones_.data(), 0, room_.data(), term.room_needed};
    const auto [species, taken] = term.law.factors[index];
    return SiteFactor{slab_.slab_counts(species) + sites.first, taken, room_.data(), term.room_needed};
  };
  add_site_products(term.change * term.law.coefficient, factor(0), factor(1), std::span(drift, sites.size));
}

void SiteFields::add_on_site(const OnSiteTerm& term, SiteRange sites, double* drift) {
  if (!term.formula && term.law.factors.size() <= 2) {
    add_in_one_pass(term, sites, drift);
    return;
  }
  if (term.formula) {
    find_formula(term, sites);
  } else {
    find_mass_action(term.law, term.change, sites);
  }
  double* rates = rates_.data();
  if (term.room_needed > 0) {
    const std::int32_t* room = room_.data();
    const std::int32_t needed = term.room_needed;
    for (Index site = 0; site < sites.size; ++site) {
      const double rate = rates[site];
      rates[site] = room[site] >= needed ? rate : 0;
    }
  }
  for (Index site = 0; site < sites.size; ++site) drift[site] += rates[site];
}

void SiteFields::fetch_partners(const Point& offset, SiteRange sites) {
  std::fill_n(partner_room_.data(), sites.size, -1);
  for_each_axis_line(slab_.slab(), sites, [&](Point start, int axis, SiteRange part) {
    for (int each = 0; each < max_dimensions; ++each) start[each] += offset[each];
    fetch_line(start, axis, part);
  });
}

void SiteFields::fetch_line(Point start, int axis, SiteRange part) {
  const Box& held = slab_.held();
  for (int each = 0; each < max_dimensions; ++each) {
    if (start[each] >= held.lower[each] && start[each] < held.upper[each]) continue;
    if (slab_.wraps(each)) {
      start[each] += start[each] < 0 ? held.length(each) : -held.length(each);
    } else if (each != axis) {
      return;
    }
  }
  const Index skipped = std::max<Index>(held.lower[axis] - start[axis], 0);
  const Index stop = std::min(part.size, held.upper[axis] - start[axis]);
  start[axis] += skipped;
  if (stop > skipped) fetch_run(held.index_of(start), {part.first + skipped, stop - skipped});
  if (!slab_.wraps(axis) || stop == part.size) return;
  start[axis] = 0;
  fetch_run(held.index_of(start), {part.first + stop, part.size - stop});
}

void SiteFields::fetch_run(Index in_held, SiteRange part) {
  std::int32_t* room = &partner_room_[part.first];
  std::fill_n(room, part.size, as_signed(capacity_.value_or(0)));
  for (std::size_t a = 0; a < slab_.species(); ++a) {
    const Count* from = slab_.held_counts(a) + in_held;
    std::copy_n(from, part.size, &partner_counts_[a * batch + part.first]);
    if (capacity_) take_up_room(from, part.size, room);
  }
}

void SiteFields::add_pair(const PairTerm& term, double weight, SiteRange sites, double* drift) const {
  const Count* here = term.here.species ? slab_.slab_counts(*term.here.species) + sites.first : ones_.data();
  const Count* there = term.there.species ? &partner_counts_[*term.there.species * batch] : ones_.data();
  add_site_products(weight * term.coefficient, {here, 0, room_.data(), term.here.room_needed},
                    {there, 0, partner_room_.data(), term.there.room_needed}, std::span(drift, sites.size));
}

}  // namespace popfield::measure
