#include "lattice/exact/channels.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "lattice/domain/engine.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::exact {
namespace {

/// A count that the initial state seldom exceeds. Only speed depends on it.
double usual_count(const Model& model, int species) {
  double highest = 0;
  for (const Placement& placement : model.species[species].initial) {
    highest += placement.count ? static_cast<double>(*placement.count) / static_cast<double>(placement.box.sites())
                               : placement.density * model.lattice.volume;
  }
  return std::clamp<double>(std::ceil(highest + 2 * std::sqrt(highest)), 1, model.lattice.capacity.value_or(max_count));
}

MassAction first_order(double rate, int species) {
  MassAction law;
  law.rate = rate;
  law.factors = {{species, 0}};
  return law;
}

}  // namespace

Channels::Channels(const Model& model)
    : names_(model.species_names()),
      species_count_(model.species.size()),
      volume_(model.lattice.volume),
      capacity_(model.lattice.capacity),
      noisy_rates_(model),
      densities_(species_count_) {
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    Reaction reaction = model.reactions[index];
    if (reaction.is_off() || reaction.delay) continue;
    const bool noisy = !reaction.noisy_rate.empty();
    if (noisy) reaction.rate = noisy_rates_.bound(index);
    const std::size_t first = channels_.size();
    reaction.pair ? add_pair(model, reaction) : add_local(model, reaction);
    for (std::size_t added = first; added < channels_.size() && noisy; ++added) channels_[added].noisy = index;
  }
  for (int species = 0; species < std::ssize(model.species); ++species) {
    if (model.species[species].hop > 0) add_hop(model, species);
  }
  if (channels_.empty())
    add(Channel::Kind::local, MassAction(), std::vector<int>(species_count_), {});  // A row needs a total.
  size_ = channels_.size();
  const std::size_t states = std::size_t{1} << bits_per_species(species_count_) * species_count_;
  rows_ = ZeroedArray<const double*>(states);
  remembered_ = ZeroedArray<double>(states * size_);
  scratch_.resize(size_);
  was_negative_.resize(size_);
}

Channel& Channels::add(Channel::Kind kind, const MassAction& law, const std::vector<int>& own,
                       const std::vector<int>& other) {
  Channel& channel = channels_.emplace_back();
  channel.kind = kind;
  channel.law = law;
  channel.own_change = own;
  channel.other_change = other;
  channel.own_growth = std::accumulate(own.begin(), own.end(), std::int64_t{0});
  channel.other_growth = std::accumulate(other.begin(), other.end(), std::int64_t{0});
  return channel;
}

void Channels::add_hop(const Model& model, int species) {
  std::vector<int> leaving(species_count_);
  std::vector<int> arriving(species_count_);
  leaving[species] = -1;
  arriving[species] = 1;
  add(Channel::Kind::hop, first_order(2 * model.lattice.dimensions() * model.species[species].hop, species), leaving,
      arriving);
  add_range({}, model.lattice);
}

void Channels::add_local(const Model& model, const Reaction& reaction) {
  std::vector<int> change(species_count_);
  for (std::size_t species = 0; species < species_count_; ++species) change[species] = reaction.change(species);
  Channel& channel = add(Channel::Kind::local, MassAction(reaction, volume_), change, {});
  channel.equation = reaction.equation;
  if (reaction.propensity.empty()) return;
  channel.law.rate = 1;
  channel.formula = formula_of(reaction.propensity, model, names_);
}

void Channels::add_pair(const Model& model, const Reaction& reaction) {
  const Pair& pair = *reaction.pair;
  std::vector<int> at_actor = pair.actor_products;
  std::vector<int> at_partner = pair.partner_products;
  --at_actor[pair.actor];
  if (pair.partner) --at_partner[*pair.partner];
  const std::optional<OffsetSampler> kernel = add_range(pair.range, model.lattice);
  const double usual = pair.partner ? usual_count(model, *pair.partner) : 1;
  const auto add_side = [&](Channel::Kind kind, int own, std::optional<int> other, const std::vector<int>& here,
                            const std::vector<int>& there) {
    Channel& channel = add(kind, first_order(reaction.count_rate(volume_), own), here, there);
    channel.equation = reaction.equation;
    channel.own_species = own;
    channel.other_species = other;
    channel.usual_partners = usual;
    channel.kernel = kernel;
  };
  add_side(Channel::Kind::pair, pair.actor, pair.partner, at_actor, at_partner);
  if (pair.partner && usual < capacity_.value_or(max_count))
    add_side(Channel::Kind::pair_remainder, *pair.partner, pair.actor, at_partner, at_actor);
}

std::optional<OffsetSampler> Channels::add_range(const Range& range, const Lattice& lattice) {
  OffsetSampler sampler;
  std::array<double, max_dimensions> variance{};
  double total = 0;
  for (const auto& [offset, weight] : make_kernel(range, lattice)) {
    sampler.offsets.push_back(offset);
    sampler.cumulative.push_back(total += weight);
    for (int axis = 0; axis < max_dimensions; ++axis) {
      reach_[axis] = std::max(reach_[axis], std::abs(offset[axis]));
      variance[axis] += weight * static_cast<double>(offset[axis] * offset[axis]);
    }
  }
  for (int axis = 0; axis < max_dimensions; ++axis) {
    typical_reach_[axis] =
        std::max(typical_reach_[axis], static_cast<Index>(std::ceil(std::sqrt(variance[axis]) - 1e-9)));
  }
  if (range.kernel == Range::Kernel::neighbour) return std::nullopt;
  return sampler;
}

const double* Channels::remember(const Count* counts, std::size_t state) {
  return rows_[state] = compute(counts, &remembered_[remembered_rows_++ * size_]);
}

double Channels::rate_of(std::size_t index, const Count* counts, std::int64_t room) {
  Channel& channel = channels_[index];
  if (channel.other_species) return channel.law.rate * channel.pair_bound(counts[channel.own_species]);
  if (channel.kind == Channel::Kind::local && channel.own_growth > room) return 0;
  const double rate = channel.law.propensity([&](int species) { return counts[species]; });
  if (!channel.formula || rate == 0) return rate;
  for (std::size_t species = 0; species < species_count_; ++species) densities_[species] = counts[species] / volume_;
  const double value = volume_ * (*channel.formula)(densities_);
  // A formula such as 1 - x/k misses its zero by rounding, which is nothing to warn of.
  if (value < -1e-12 * volume_) was_negative_[index] = true;
  return value < 0 ? 0 : value;
}

const double* Channels::compute(const Count* counts, double* row) {
  std::int64_t room = capacity_ ? *capacity_ : std::numeric_limits<std::int64_t>::max();
  for (std::size_t species = 0; species < species_count_; ++species) {
    room -= counts[species];
    if (counts[species] > max_count) exploded_ = species;
  }
  double total = 0;
  for (std::size_t index = 0; index < size_; ++index) {
    const double rate = rate_of(index, counts, room);
    row[index] = total += rate;
    if (!std::isfinite(total) && bad_rate_.empty()) {
      std::vector<std::string> state;
      for (std::size_t species = 0; species < species_count_; ++species)
        state.push_back(fmt::format("{} {}", counts[species], names_[species]));
      bad_rate_ = fmt::format("the propensity of \"{}\" is {} on a site with {}", channels_[index].equation,
                              std::isnan(rate) ? "not a number" : "infinite", fmt::join(state, ", "));
    }
  }
  failed_ = failed_ || exploded_ || !bad_rate_.empty();
  if (failed_) std::fill_n(row, size_, 0);
  return row;
}

std::string Channels::failure(double time) const {
  if (exploded_) return explosion_message(names_[*exploded_], time);
  if (bad_rate_.empty()) return noisy_rates_.fault();
  return fmt::format("{}, near t = {:.6g}; make it finite there", bad_rate_, time);
}

std::vector<std::string> Channels::warnings() const {
  std::vector<std::string> messages = noisy_rates_.warnings();
  for (std::size_t index = 0; index < size_; ++index) {
    if (was_negative_[index])
      messages.push_back(
          fmt::format("the propensity of \"{}\" was negative at times, and counted as 0", channels_[index].equation));
  }
  return messages;
}

}  // namespace popfield::exact
