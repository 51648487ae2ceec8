#include "lattice/domain/initial_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "lattice/model/base/box_sets.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/variables.hpp"
#include "lattice/random/samplers.hpp"

namespace popfield::inline domain {
namespace {

/// Cuts a box across its longest axis.
std::pair<Box, Box> halves(const Box& box) {
  int longest = 0;
  for (int axis = 1; axis < max_dimensions; ++axis) {
    if (box.length(axis) > box.length(longest)) longest = axis;
  }
  Box first = box;
  Box second = box;
  first.upper[longest] = second.lower[longest] = box.lower[longest] + box.length(longest) / 2;
  return {first, second};
}

/// Shares out an exact count by halving its box, so that no rank needs the sites of another.
struct Scatter {
  const Box& whole;
  const Box& region;
  RandomKey key;
  std::size_t species;
  const AddParticles& add;

  void descend(const Box& box, std::int64_t count) const {
    if (count == 0 || box.intersection(region).empty()) return;
    if (box.sites() == 1) return add(box.lower, species, count);
    const auto [first, second] = halves(box);
    Generator random(key.block(whole.index_of(box.lower), box.sites()));
    const double share = static_cast<double>(first.sites()) / static_cast<double>(box.sites());
    const std::int64_t in_first = sample_binomial(random, count, share);
    descend(first, in_first);
    descend(second, count - in_first);
  }
};

void place_freely(const Model& model, const Seed& seed, const Box& region, const AddParticles& add) {
  const Box whole = model.lattice.box();
  std::uint32_t entry = 0;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    for (const Placement& placement : model.species[species].initial) {
      if (placement.count) {
        Scatter{whole, region, seed.key(Stream::initial_count, entry), species, add}.descend(
            placement.box, static_cast<std::int64_t>(*placement.count));
      } else if (placement.density > 0) {
        const RandomKey key = seed.key(Stream::initial_density, entry);
        placement.box.intersection(region).for_each([&](const Point& site) {
          Generator random(key.block(whole.index_of(site), 0));
          const std::int64_t count = sample_poisson(random, placement.density * model.lattice.volume);
          if (count > 0) add(site, species, count);
        });
      }
      ++entry;
    }
  }
}

/// Under a capacity each site has that many slots, and a density is the chance of a species in each.
/// Layers displace one another: counts at a site, then boxes, then counts at random slots, then the background.
/// Counts at random slots that do not fit beside the boxes come before the boxes, so that they stay exact.
class SlotFiller {
 public:
  SlotFiller(const Model& model, const Seed& seed, const Box& region, const AddParticles& add)
      : whole_(model.lattice.box()),
        region_(region),
        slots_(*model.lattice.capacity),
        density_key_(seed.key(Stream::initial_density)),
        count_key_(seed.key(Stream::initial_count)),
        add_(add),
        scattered_(model.species.size()) {
    for (std::size_t species = 0; species < model.species.size(); ++species) {
      for (const Placement& placement : model.species[species].initial) {
        const Share share{species, placement.box,
                          placement.density * model.lattice.volume / static_cast<double>(slots_),
                          static_cast<std::int64_t>(placement.count.value_or(0))};
        if (placement.region != Placement::Region::lattice) {
          std::vector<Share>& list = placement.count ? at_sites_ : boxes_;
          list.push_back(share);
        } else if (placement.count) {
          scattered_[species] += share.count;
        } else if (share.chance > 0) {
          background_.push_back(share);
        }
      }
    }
  }

  void fill() {
    std::vector<Box> uncovered{whole_};
    for (const Share& share : at_sites_) {
      if (share.count > 0 && region_.contains(share.box.lower)) add_(share.box.lower, share.species, share.count);
      uncovered = without(uncovered, share.box);
    }
    if (!counts_fit_beside_boxes(uncovered)) {
      counts_enter_boxes_ = true;
      scatter(uncovered);
      return;
    }
    for (const Share& share : boxes_) {
      for (const Box& box : uncovered) {
        box.intersection(share.box).intersection(region_).for_each(
            [&](const Point& site) { fill_site(site, boxes_, slots_); });
      }
      uncovered = without(uncovered, share.box);
    }
    scatter(uncovered);
  }

 private:
  using Counts = std::vector<std::int64_t>;

  struct Share {
    std::size_t species = 0;
    Box box;
    double chance = 0;
    std::int64_t count = 0;
  };

  static std::int64_t total(const Counts& counts) {
    return std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
  }

  double slots_in(const Box& box) const { return static_cast<double>(box.sites()) * static_cast<double>(slots_); }

  bool counts_fit_beside_boxes(std::vector<Box> uncovered) const {
    if (total(scattered_) == 0) return true;
    for (const Share& share : boxes_) uncovered = without(uncovered, share.box);
    return static_cast<double>(total(scattered_)) <=
           static_cast<double>(sites_in(uncovered)) * static_cast<double>(slots_);
  }

  /// Takes from `counts`, spread over `slots`, those that lie in a box of them.
  Counts take(Counts& counts, double slots, const Box& box, std::uint64_t purpose) const {
    Generator random(count_key_.block(whole_.index_of(box.lower), purpose));
    Counts taken(counts.size());
    double in_box = slots_in(box);
    for (std::size_t species = 0; species < counts.size(); ++species) {
      taken[species] = sample_hypergeometric(random, counts[species], in_box, slots);
      slots -= static_cast<double>(counts[species]);
      in_box -= static_cast<double>(taken[species]);
      counts[species] -= taken[species];
    }
    return taken;
  }

  void scatter(const std::vector<Box>& uncovered) {
    double slots = 0;
    for (const Box& box : uncovered) slots += slots_in(box);
    POPFIELD_EXPECTS(static_cast<double>(total(scattered_)) <= slots);
    for (const Box& box : uncovered) {
      descend(box, take(scattered_, slots, box, 0));
      slots -= slots_in(box);
    }
  }

  void descend(const Box& box, Counts counts) const {
    const Box visible = box.intersection(region_);
    if (visible.empty()) return;
    if (total(counts) > 0 && box.sites() > 1) {
      const auto [first, second] = halves(box);
      descend(first, take(counts, slots_in(box), first, box.sites()));
      return descend(second, std::move(counts));
    }
    for (std::size_t species = 0; species < counts.size(); ++species) {
      if (counts[species] > 0) add_(box.lower, species, counts[species]);
    }
    const std::int64_t free = slots_ - total(counts);
    if (background_.empty() && !counts_enter_boxes_) return;
    visible.for_each([&](const Point& site) { fill_site(site, layer_below_counts(site), free); });
  }

  const std::vector<Share>& layer_below_counts(const Point& site) const {
    const auto covers = [&](const Share& share) { return share.box.contains(site); };
    return counts_enter_boxes_ && std::ranges::any_of(boxes_, covers) ? boxes_ : background_;
  }

  void fill_site(const Point& site, const std::vector<Share>& layer, std::int64_t free) const {
    Generator random(density_key_.block(whole_.index_of(site), 0));
    double chance_left = 1;
    for (const Share& share : layer) {
      if (free == 0 || !share.box.contains(site)) continue;
      const double chance = share.chance > chance_left - 1e-14 ? 1 : share.chance / chance_left;
      std::int64_t count = 0;
      if (free > 1) {
        count = sample_binomial(random, free, chance);
      } else if (random.uniform() < chance) {
        count = 1;
      }
      if (count > 0) add_(site, share.species, count);
      free -= count;
      chance_left -= share.chance;
    }
  }

  Box whole_, region_;
  std::int64_t slots_;
  RandomKey density_key_, count_key_;
  const AddParticles& add_;
  Counts scattered_;
  std::vector<Share> at_sites_, boxes_, background_;
  bool counts_enter_boxes_ = false;
};

/// Of its streams. No entry of a model has this number.
constexpr std::uint32_t placer_part = 0xFFFFFFFF;

bool differs_by_site(const Model& model) {
  const auto is_profile = [](const Placement& placement) { return placement.profile.has_value(); };
  return model.lattice.mask || std::ranges::any_of(model.species, [&](const Species& species) {
           return std::ranges::any_of(species.initial, is_profile);
         });
}

}  // namespace

std::shared_ptr<const Model> kept_copy(const Model& model) { return std::make_shared<const Model>(model); }

void place_initial_particles(const Model& model, const Seed& seed, const Box& region, const AddParticles& add) {
  POPFIELD_EXPECTS(region.empty() || region.intersection(model.lattice.box()) == region);
  if (differs_by_site(model)) {
    Placer placer(model, seed, seed.key(Stream::initial_density, placer_part), initial_entries(model), region, add);
    return model.lattice.capacity ? placer.place_in_layers() : placer.place_freely();
  }
  if (model.lattice.capacity) return SlotFiller(model, seed, region, add).fill();
  place_freely(model, seed, region, add);
}

std::optional<std::string> place_particles(const Model& model, const Seed& seed, std::span<const Addition> additions,
                                           const Occasion& occasion, const Box& block, std::span<Count> room,
                                           const Communicator& group, const AddParticles& add) {
  std::map<std::string, Expression> now{{time_name, Expression::constant(occasion.time)}};
  for (std::size_t lever = 0; lever < model.levers.size(); ++lever)
    now.emplace(model.levers[lever], Expression::constant(occasion.levers[lever]));
  std::vector<StartEntry> entries;
  for (const Addition& addition : additions) {
    for (Placement placement : addition.placements) {
      if (placement.profile)
        placement.profile->amount.expression = placement.profile->amount.expression.substituted(now);
      entries.push_back({addition.species, std::move(placement)});
    }
  }
  const RandomBlock words = seed.key(Stream::intervention, placer_part).block(occasion.number, 0);
  Placer placer(model, seed, {words[0], words[1]}, std::move(entries), block, add);
  if (model.lattice.capacity) {
    placer.place_in_room(room, group);
  } else {
    placer.place_freely();
  }
  const std::optional<StartEntry>& mended = placer.mended();
  if (!mended || !mended->placement.profile) return std::nullopt;
  const Profile& profile = *mended->placement.profile;
  return fmt::format("an event adds \"{}\" of {}, which was negative or not finite, and counted as 0{}",
                     profile.amount.text, model.species[mended->species].name,
                     profile.is_exact ? ", or was rounded to a whole number" : "");
}

std::optional<FullBackground> full_background(const Model& model) {
  if (!model.lattice.capacity || differs_by_site(model)) return std::nullopt;
  std::optional<std::size_t> filling;
  std::vector<Box> exceptions;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    for (const Placement& placement : model.species[species].initial) {
      if (placement.region != Placement::Region::lattice) {
        std::vector<Box> fresh{placement.box};
        for (const Box& earlier : exceptions) fresh = without(fresh, earlier);
        exceptions.insert(exceptions.end(), fresh.begin(), fresh.end());
      } else if (placement.count.value_or(0) > 0) {
        return std::nullopt;
      } else if (placement.density * model.lattice.volume >= *model.lattice.capacity) {
        filling = species;
      }
    }
  }
  if (!filling) return std::nullopt;
  return FullBackground{*filling, std::move(exceptions)};
}

std::vector<Count> initial_background(const Model& model) {
  std::vector<Count> counts(model.species.size());
  if (const std::optional<FullBackground> full = full_background(model))
    counts[full->species] = *model.lattice.capacity;
  return counts;
}

}  // namespace popfield::inline domain
