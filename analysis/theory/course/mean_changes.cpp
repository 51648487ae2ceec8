#include "analysis/theory/course/mean_changes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/theory/network/occupancy.hpp"

namespace popfield::theory {
namespace {

using StartLayer = StartEntry::Layer;

/// The mean of the smaller of two counts: the empty slots of a site, and the particles that arrive there.
double mean_admitted(double arrivals, double total_density, const Lattice& lattice, Count capacity) {
  constexpr int most_terms = 200;
  const double terms = std::min<double>(std::round(arrivals), capacity);
  if (terms > most_terms) return std::clamp(capacity - total_density * lattice.volume, 0.0, arrivals);
  double admitted = 0;
  for (int count = 1; count <= terms; ++count)
    admitted += std::max(room_beside(0, count, lattice).chance({total_density}), 0.0);
  return admitted;
}

}  // namespace

MeanChanges::MeanChanges(SiteGrid& grid) : grid_(grid) {
  const Model& model = grid.model();
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    for (const Placement& placement : model.species[a].initial) initial_.push_back(entry_of(a, placement, grid));
  }
  for (const ScheduledEvent& event : model.events) {
    Effects& effects = effects_.emplace_back();
    for (const LeverChange& change : event.lever_changes)
      effects.levers.push_back(grid.compile(change.value.expression));
    for (const CountChange& change : event.count_changes)
      effects.counts.push_back(grid.compile(change.count.expression));
    if (event.conversion) effects.chance = grid.compile(event.conversion->chance.expression);
    for (const Addition& addition : event.additions) {
      for (const Placement& placement : addition.placements)
        effects.additions.push_back(entry_of(addition.species, placement, grid));
    }
  }
}

MeanChanges::Entry MeanChanges::entry_of(std::size_t species, const Placement& placement, SiteGrid& grid) {
  Entry entry{{species, placement}, {}};
  if (placement.profile) entry.profile = grid.compile(placement.profile->amount.expression);
  return entry;
}

/// 0 under the mask, and in place of a negative or undefined value.
Vector MeanChanges::values_of(const SiteFormula& formula, const Moment& moment,
                              std::span<const double> densities) const {
  Vector values(grid_.size());
  grid_.evaluate(formula, moment, densities, {}, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!(values[i] > 0) || grid_.open()[i] == 0) values[i] = 0;
  }
  return values;
}

/// 1 on the open sites of its region.
Vector MeanChanges::cover_of(const Entry& entry) const {
  Vector cover(grid_.size());
  entry.placement.box.intersection(grid_.box()).for_each([&](const Point& site) {
    const Index index = grid_.box().index_of(site);
    cover[index] = grid_.open()[index];
  });
  return cover;
}

Vector MeanChanges::densities_of(const Entry& entry, const Moment& moment) const {
  const Placement& placement = entry.placement;
  const double volume = grid_.model().lattice.volume;
  Vector densities = cover_of(entry);
  if (entry.profile) {
    const Vector amounts = values_of(*entry.profile, moment, {});
    const double unit = entry.is_exact() ? volume : 1;
    for (std::size_t i = 0; i < amounts.size(); ++i) densities[i] = densities[i] != 0 ? amounts[i] / unit : 0;
    return densities;
  }
  const double sites = std::max(grid_.total(densities), 1.0);
  const double each = placement.count ? static_cast<double>(*placement.count) / (sites * volume) : placement.density;
  for (double& density : densities) density *= each;
  return densities;
}

Vector MeanChanges::start() const {
  const Model& model = grid_.model();
  if (model.lattice.capacity) return start_under_capacity(*model.lattice.capacity / model.lattice.volume);
  Vector state(grid_.size() * model.species.size());
  add_freely(initial_, {0, first_lever_values(model)}, state);
  return state;
}

/// Exact counts take their slots first. Counts at random slots go beside the boxes if they fit there, and densities
/// share the slots that are left.
Vector MeanChanges::start_under_capacity(double full) const {
  const Model& model = grid_.model();
  const std::size_t size = grid_.size();
  std::vector<StartLayer> layers(size, StartLayer::background);
  Vector scattered(model.species.size());
  for (const Entry& entry : initial_) {
    const Vector cover = cover_of(entry);
    for (std::size_t i = 0; i < size; ++i) {
      if (cover[i] != 0) layers[i] = std::max(layers[i], entry.layer());
    }
    if (entry.layer() == StartLayer::background)
      scattered[entry.species] += static_cast<double>(entry.placement.count.value_or(0));
  }

  Vector exact(size * model.species.size());
  Vector drawn(exact.size());
  for (const Entry& entry : initial_) {
    const StartLayer layer = entry.layer();
    if (layer == StartLayer::background && entry.placement.count) continue;
    Vector& sum = entry.is_exact() ? exact : drawn;
    const Vector own = densities_of(entry, {0, first_lever_values(model)});
    for (std::size_t i = 0; i < size; ++i) sum[entry.species * size + i] += layers[i] == layer ? own[i] : 0;
  }

  const auto free_at = [&](std::size_t i) { return grid_.open()[i] * std::max(full - total_at(exact, i), 0.0); };
  const auto slots_up_to = [&](StartLayer top) {
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) sum += layers[i] <= top ? free_at(i) * grid_.multiplicity()[i] : 0;
    return sum * model.lattice.volume;
  };
  const double counted = std::accumulate(scattered.begin(), scattered.end(), 0.0);
  const bool fits = counted <= slots_up_to(StartLayer::background) * (1 + 1e-12);
  const StartLayer top = fits ? StartLayer::background : StartLayer::box;
  const double slots = std::max(slots_up_to(top), 1.0);
  Vector state = exact;
  for (std::size_t i = 0; i < size; ++i) {
    const double free = free_at(i);
    const double share = layers[i] <= top ? 1 / slots : 0;  // Of the counts, for each slot.
    const double left = std::max(1 - counted * share, 0.0) * free / full;
    for (std::size_t a = 0; a < scattered.size(); ++a)
      state[a * size + i] += scattered[a] * share * free + left * drawn[a * size + i];
  }
  return state;
}

double MeanChanges::total_at(std::span<const double> densities, std::size_t site) const {
  double total = 0;
  for (std::size_t index = site; index < densities.size(); index += grid_.size()) total += densities[index];
  return total;
}

void MeanChanges::convert(const Conversion& conversion, const Vector& chances, std::span<double> densities) const {
  const std::size_t size = grid_.size();
  const int gain = std::accumulate(conversion.products.begin(), conversion.products.end(), -1);
  const Room room = room_beside(1, gain, grid_.model().lattice);
  for (std::size_t i = 0; i < size; ++i) {
    const double total = total_at(densities, i);
    double turned = densities[conversion.species * size + i] * std::min(chances[i], 1.0);
    if (room.needed > 0) {
      const double free = (room.slots + 1) / grid_.model().lattice.volume - total;
      turned = std::max(std::min(turned * room.chance({total}), free / gain), 0.0);
    }
    densities[conversion.species * size + i] -= turned;
    for (std::size_t a = 0; a < conversion.products.size(); ++a)
      densities[a * size + i] += conversion.products[a] * turned;
  }
}

void MeanChanges::add_freely(const std::vector<Entry>& entries, const Moment& moment,
                             std::span<double> densities) const {
  for (const Entry& entry : entries) {
    const Vector added = densities_of(entry, moment);
    for (std::size_t i = 0; i < added.size(); ++i) densities[entry.species * added.size() + i] += added[i];
  }
}

/// As in a run: exact counts come first, then counts at random free slots, and densities share the slots that are left.
void MeanChanges::add_under_capacity(const std::vector<Entry>& entries, const Moment& moment, Count capacity,
                                     std::span<double> densities) const {
  using enum StartEntry::Kind;
  const Lattice& lattice = grid_.model().lattice;
  const double full = capacity / lattice.volume;
  const auto free_at = [&](std::size_t i) { return std::max(full - total_at(densities, i), 0.0); };
  const auto times_free = [&](Vector values) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= free_at(i);
    return values;
  };
  for (const StartEntry::Kind kind : {exact, scattered, drawn}) {
    const Vector free_before = times_free(grid_.open());
    for (const Entry& entry : entries) {
      if (entry.kind() != kind) continue;
      Vector added = kind == scattered ? times_free(cover_of(entry)) : densities_of(entry, moment);
      const double slots = grid_.total(added) * lattice.volume;
      for (std::size_t i = 0; i < added.size(); ++i) {
        if (added[i] == 0) continue;
        if (kind == exact) {
          added[i] =
              mean_admitted(added[i] * lattice.volume, total_at(densities, i), lattice, capacity) / lattice.volume;
        } else {
          added[i] *=
              kind == drawn ? free_before[i] / full : static_cast<double>(entry.placement.count.value_or(0)) / slots;
        }
        densities[entry.species * added.size() + i] += std::min(added[i], free_at(i));
      }
    }
  }
}

void MeanChanges::apply(std::size_t event, Moment& moment, std::span<double> densities) const {
  const ScheduledEvent& written = grid_.model().events[event];
  const Effects& effects = effects_[event];
  const Moment before = moment;
  for (std::size_t index = 0; index < effects.levers.size(); ++index) {
    double& lever = moment.levers[written.lever_changes[index].lever];
    grid_.evaluate(effects.levers[index], before, densities, {}, {&lever, 1});
  }
  std::vector<Vector> counts;
  counts.reserve(effects.counts.size());
  for (const SiteFormula& count : effects.counts) counts.push_back(values_of(count, before, densities));
  for (std::size_t index = 0; index < counts.size(); ++index) {
    const std::size_t first = written.count_changes[index].species * grid_.size();
    for (std::size_t i = 0; i < grid_.size(); ++i)
      densities[first + i] = counts[index][i] / grid_.model().lattice.volume;
  }
  if (written.conversion && effects.chance)
    convert(*written.conversion, values_of(*effects.chance, moment, densities), densities);
  if (const std::optional<Count> capacity = grid_.model().lattice.capacity) {
    add_under_capacity(effects.additions, moment, *capacity, densities);
  } else {
    add_freely(effects.additions, moment, densities);
  }
}

}  // namespace popfield::theory
