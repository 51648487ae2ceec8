#include "lattice/domain/placing/placer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "lattice/domain/placing/open_sites.hpp"
#include "lattice/model/base/box_sets.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/random/samplers.hpp"

namespace popfield::inline domain {

/// Shares out counts by halving the numbers of the open sites, so that no rank needs the sites of another.
struct Placer::Scattering {
  using BySpecies = std::vector<std::int64_t>;

  /// Calls visit(number, counts) for the sites among those `wanted` that get any.
  template <typename Visit>
  void descend(SiteRange range, BySpecies rest, SiteRange wanted, const Visit& visit) const {
    const bool is_wanted = range.first < wanted.first + wanted.size && wanted.first < range.first + range.size;
    if (!is_wanted || wanted.size == 0 || std::ranges::max(rest) == 0) return;
    if (range.size == 1) return visit(range.first, rest);
    const Index half = range.size / 2;
    Generator random(key.block(range.first, range.size));
    BySpecies taken(rest.size());
    double in_all = static_cast<double>(range.size) * capacity.value_or(1);
    double in_half = static_cast<double>(half) * capacity.value_or(1);
    for (std::size_t species = 0; species < rest.size(); ++species) {
      if (capacity) {
        taken[species] = sample_hypergeometric(random, rest[species], in_half, in_all);
        in_all -= static_cast<double>(rest[species]);
        in_half -= static_cast<double>(taken[species]);
      } else {
        taken[species] = sample_binomial(random, rest[species], in_half / in_all);
      }
      rest[species] -= taken[species];
    }
    descend({range.first, half}, std::move(taken), wanted, visit);
    descend({range.first + half, range.size - half}, std::move(rest), wanted, visit);
  }

  OpenSites sites;
  BySpecies counts;
  std::optional<Count> capacity;
  RandomKey key;
};

Placer::Placer(const Model& model, const Seed& seed, RandomKey key, std::vector<StartEntry> entries, const Box& region,
               const AddParticles& add)
    : model_(model),
      landscape_(model),
      key_(key),
      entries_(std::move(entries)),
      whole_(model.lattice.box()),
      region_(region),
      tiles_(whole_),
      add_(add) {
  landscape_.start(seed);
}

RandomKey Placer::key_of(std::size_t entry, std::uint64_t purpose) const {
  const RandomBlock words = key_.block(entry, purpose);
  return {words[0], words[1]};
}

void Placer::put(const Point& site, std::size_t species, std::uint64_t number, const Room& room) const {
  if (!room.slots.empty()) {
    Count& free = room.slots[room.box.index_of(site)];
    number = std::min<std::uint64_t>(number, free);
    free -= static_cast<Count>(number);
  }
  if (number > 0) add_(site, species, number);
}

double Placer::usable(double amount, const StartEntry& entry) {
  constexpr double surely_too_many = 2.0 * max_count;
  double value = amount > 0 && std::isfinite(amount) ? amount : 0;
  if (entry.kind() == StartEntry::Kind::exact) value = std::round(value);
  if (!(std::abs(value - amount) <= count_rounding) && !mended_) mended_ = entry;
  return std::min(value, surely_too_many);
}

bool Placer::has_amounts_on(const Box& part) const {
  return std::ranges::any_of(entries_, [&](const StartEntry& entry) {
    return entry.kind() != StartEntry::Kind::scattered && !entry.placement.box.intersection(part).empty();
  });
}

void Placer::place_exact(const TileStart& start, const Box& part, const Room& room) {
  for (const StartEntry& entry : entries_) {
    if (entry.kind() != StartEntry::Kind::exact) continue;
    start.for_each_amount(entry, [&](Index site, double amount) {
      const auto count = static_cast<std::uint64_t>(usable(amount, entry));
      if (count > 0) put(part.point_at(site), entry.species, count, room);
    });
  }
}

void Placer::place_drawn(const TileStart& start, const Box& part, const Room& room) {
  const std::optional<Count>& capacity = model_.lattice.capacity;
  std::vector<double> chance_left(capacity ? part.sites() : 0, 1);
  for (std::size_t index = 0; index < entries_.size(); ++index) {
    const StartEntry& entry = entries_[index];
    if (entry.kind() != StartEntry::Kind::drawn) continue;
    const RandomKey key = key_of(index);
    start.for_each_amount(entry, [&](Index site, double amount) {
      const double mean = usable(amount, entry);
      if (mean == 0) return;
      const Point point = part.point_at(site);
      Generator random(key.block(whole_.index_of(point), 0));
      if (!capacity) return put(point, entry.species, sample_poisson(random, mean), room);
      const double chance = mean / *capacity;
      const double given_free = chance > chance_left[site] - 1e-14 ? 1 : chance / chance_left[site];
      chance_left[site] -= chance;
      put(point, entry.species, sample_binomial(random, room.slots[room.box.index_of(point)], given_free), room);
    });
  }
}

void Placer::scatter(const Scattering& scattering, Index tile, const Room& room) const {
  const SiteRange numbers = scattering.sites.numbers_in(tile);
  const Box box = tiles_.tile(tile);
  std::vector<Index> sites;
  const auto put_counts = [&](Index number, const Scattering::BySpecies& counts) {
    if (sites.empty()) sites = scattering.sites.sites_in(tile);
    const Point site = box.point_at(sites.at(number - numbers.first));
    if (!region_.contains(site)) return;
    for (std::size_t species = 0; species < counts.size(); ++species) put(site, species, counts[species], room);
  };
  scattering.descend({0, scattering.sites.size()}, scattering.counts, numbers, put_counts);
}

void Placer::place_freely() {
  if (region_.empty()) return;
  for (std::size_t index = 0; index < entries_.size(); ++index) {
    const StartEntry& entry = entries_[index];
    const Box part = entry.placement.box.intersection(region_);
    if (entry.kind() != StartEntry::Kind::scattered || part.empty()) continue;
    Scattering scattering{OpenSites(model_, landscape_, {entry.placement.box}),
                          Scattering::BySpecies(model_.species.size()), std::nullopt, key_of(index)};
    scattering.counts[entry.species] = static_cast<std::int64_t>(entry.placement.count.value_or(0));
    tiles_.for_each_meeting(part, [&](Index tile) { scatter(scattering, tile, {}); });
  }
  tiles_.for_each_meeting(region_, [&](Index tile) {
    const Box part = tiles_.tile(tile).intersection(region_);
    if (!has_amounts_on(part)) return;
    const TileStart start(landscape_, model_.lattice.volume, part, {});
    place_exact(start, part, {});
    place_drawn(start, part, {});
  });
}

void Placer::place_in_layers() {
  if (region_.empty()) return;
  const Count capacity = model_.lattice.capacity.value_or(max_count);
  Scattering::BySpecies counts(model_.species.size());
  for (const StartEntry& entry : entries_) {
    if (entry.kind() == StartEntry::Kind::scattered)
      counts[entry.species] += static_cast<std::int64_t>(entry.placement.count.value_or(0));
  }
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);

  // The counts stay beside the boxes if they fit there. What does not fit at all, as a mask of disorder may have it in
  // some replica, is left out.
  std::optional<Scattering> scattering;
  double slots = 0;
  for (const StartEntry::Layer highest : {StartEntry::Layer::background, StartEntry::Layer::box}) {
    if (total <= slots) break;
    std::vector<Box> boxes{whole_};
    for (const StartEntry& entry : entries_) {
      if (entry.layer() > highest) boxes = without(boxes, entry.placement.box);
    }
    Scattering& trial = scattering.emplace(
        Scattering{OpenSites(model_, landscape_, std::move(boxes)), counts, capacity, key_of(entries_.size())});
    slots = static_cast<double>(trial.sites.size()) * capacity;
    double left = slots;
    for (std::int64_t& count : trial.counts) {
      if (static_cast<double>(count) > left) count = static_cast<std::int64_t>(left);
      left -= static_cast<double>(count);
    }
  }

  tiles_.for_each_meeting(region_, [&](Index tile) {
    const Box part = tiles_.tile(tile).intersection(region_);
    std::vector<Count> free(part.sites(), capacity);
    const Room room{part, free};
    if (scattering) scatter(*scattering, tile, room);
    const TileStart start(landscape_, model_.lattice.volume, part, entries_);
    place_exact(start, part, room);
    place_drawn(start, part, room);
  });
}

/// Picks slots without replacement. Each round marks every candidate with one chance: if too many are marked, they
/// alone stay candidates, and otherwise they are all taken. No slot is favoured, and the ranks share nothing but a sum.
void Placer::scatter_into_room(std::size_t entry, const Room& room, const Communicator& group) const {
  const Placement& placement = entries_[entry].placement;
  const Box part = placement.box.intersection(region_);
  const auto sum_of = [&](const std::vector<Count>& slots) {
    std::uint64_t sum = std::accumulate(slots.begin(), slots.end(), std::uint64_t{0});
    group.sum(std::span(&sum, 1));
    return sum;
  };
  const std::vector<std::uint8_t> open = landscape_.open_sites(part);
  std::vector<Count> candidates;
  part.for_each(
      [&](const Point& site) { candidates.push_back(open[candidates.size()] * room.slots[room.box.index_of(site)]); });
  std::vector<Count> marked(candidates.size());
  std::uint64_t left = sum_of(candidates);
  std::uint64_t wanted = std::min(placement.count.value_or(0), left);
  for (std::uint64_t round = 0; wanted > 0; ++round) {
    const RandomKey key = key_of(entry, round);
    // Marking rather too many leaves few candidates for the next round.
    const double chance =
        wanted == left ? 1 : std::min(0.5, (2 * static_cast<double>(wanted) + 8) / static_cast<double>(left));
    for (Index site = 0; site < std::ssize(candidates); ++site) {
      marked[site] = 0;
      if (candidates[site] == 0) continue;
      Generator random(key.block(whole_.index_of(part.point_at(site)), 0));
      marked[site] = static_cast<Count>(sample_binomial(random, candidates[site], chance));
    }
    const std::uint64_t all_marked = sum_of(marked);
    if (all_marked > wanted) {
      candidates.swap(marked);
      left = all_marked;
      continue;
    }
    for (Index site = 0; site < std::ssize(candidates); ++site) {
      if (marked[site] > 0) put(part.point_at(site), entries_[entry].species, marked[site], room);
      candidates[site] -= marked[site];
    }
    wanted -= all_marked;
    left -= all_marked;
  }
}

void Placer::place_in_room(std::span<Count> room, const Communicator& group) {
  POPFIELD_EXPECTS(std::ssize(room) == region_.sites());
  const Room all{region_, room};
  const auto for_each_part = [&](auto place) {
    tiles_.for_each_meeting(region_, [&](Index tile) {
      const Box part = tiles_.tile(tile).intersection(region_);
      if (has_amounts_on(part)) (this->*place)(TileStart(landscape_, model_.lattice.volume, part, {}), part, all);
    });
  };
  for_each_part(&Placer::place_exact);
  for (std::size_t index = 0; index < entries_.size(); ++index) {
    if (entries_[index].kind() == StartEntry::Kind::scattered) scatter_into_room(index, all, group);
  }
  for_each_part(&Placer::place_drawn);
}

}  // namespace popfield::inline domain
