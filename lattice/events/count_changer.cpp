#include "lattice/events/count_changer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "lattice/random/samplers.hpp"

namespace popfield::events {
namespace {

constexpr Index sites_in_a_piece = 1 << 15;
/// Relative. A density times the volume is whole only to rounding, and 1 - 0.9 - 0.1 is below 0.
constexpr double value_rounding = 1e-12;

}  // namespace

CountChanger::CountChanger(const Model& model, const Box& block)
    : model_(model), variables_(model), whole_(model.lattice.box()), landscape_(model), columns_(variables_.size()) {
  pieces_ = contiguous_pieces(block, leading_tile(block, sites_in_a_piece));
  for (const Box& piece : pieces_) piece_starts_.push_back(block.index_of(piece.lower));
  for (const ScheduledEvent& one : model.events) {
    Formulas& formulas = formulas_.emplace_back();
    for (const CountChange& change : one.count_changes)
      formulas.counts.emplace_back(change.count.expression, variables_.names());
    if (one.conversion) formulas.chance.emplace(one.conversion->chance.expression, variables_.names());
    for (std::size_t argument = variables_.field(0); argument < variables_.size(); ++argument) {
      if (argument >= variables_.lever(0) && argument <= variables_.time()) continue;
      const auto uses = [&](const Formula& formula) { return formula.uses(argument); };
      if (std::ranges::any_of(formulas.counts, uses) || (formulas.chance && uses(*formulas.chance)))
        formulas.site_arguments.push_back(argument);
    }
  }
}

void CountChanger::start(const Seed& seed) {
  seed_ = seed;
  landscape_.start(seed);
}

void CountChanger::begin(const Act& act) {
  act_ = act;
  conversion_key_ = seed_.key(Stream::intervention, static_cast<std::uint32_t>(act.event));
  piece_ = {.upper = {}};
}

void CountChanger::change(SiteRange range, std::span<Count> counts) {
  stride_ = range.size;
  for (Index done = 0; done < range.size; done += size_) {
    const Index first = range.first + done;
    const auto index = std::ranges::upper_bound(piece_starts_, first) - piece_starts_.begin() - 1;
    if (pieces_[index] != piece_) take_piece(pieces_[index]);
    offset_ = first - piece_starts_[index];
    size_ = std::min(range.size - done, piece_.sites() - offset_);
    counts_ = counts.subspan(done);
    if (!event().count_changes.empty()) set_counts();
    if (event().conversion) convert();
  }
}

/// For particles of any species.
std::int64_t CountChanger::room_at(Index site) {
  if (!model_.lattice.capacity) return std::numeric_limits<std::int64_t>::max();
  std::int64_t room = *model_.lattice.capacity;
  for (std::size_t species = 0; species < model_.species.size(); ++species) room -= at(species, site);
  return room;
}

void CountChanger::take_piece(const Box& piece) {
  piece_ = piece;
  if (model_.lattice.mask) open_ = landscape_.open_sites(piece);
  for (const std::size_t argument : formulas_[act_.event].site_arguments) {
    columns_[argument].resize(piece.sites());
    landscape_.evaluate(Expression::named(variables_.names()[argument]), piece, std::span(columns_[argument]));
  }
}

void CountChanger::evaluate(const Formula& formula, std::span<const double> levers, std::span<double> results) {
  std::vector<std::span<const double>> columns(variables_.size());
  for (std::size_t species = 0; species < model_.species.size(); ++species) {
    if (!formula.uses(species)) continue;
    columns_[species].resize(size_);
    for (Index site = 0; site < size_; ++site) columns_[species][site] = at(species, site) / model_.lattice.volume;
    columns[species] = columns_[species];
  }
  for (const std::size_t argument : formulas_[act_.event].site_arguments)
    columns[argument] = std::span(columns_[argument]).subspan(offset_, size_);
  for (std::size_t lever = 0; lever < levers.size(); ++lever)
    columns[variables_.lever(lever)] = levers.subspan(lever, 1);
  columns[variables_.time()] = std::span(&act_.time, 1);
  formula.evaluate(columns, results);
}

void CountChanger::set_counts() {
  const std::vector<CountChange>& changes = event().count_changes;
  values_.resize(changes.size() * size_);
  for (std::size_t index = 0; index < changes.size(); ++index)
    evaluate(formulas_[act_.event].counts[index], act_.levers_before, std::span(values_).subspan(index * size_, size_));
  for (Index site = 0; site < size_; ++site) {
    if (!is_open(site)) continue;
    for (std::size_t index = 0; index < changes.size(); ++index) {
      const double value = values_[index * size_ + site];
      const double whole = std::round(value);
      if (whole >= 0 && whole <= max_count && std::abs(value - whole) <= value_rounding * std::max(whole, 1.0)) {
        at(changes[index].species, site) = static_cast<Count>(whole);
        continue;
      }
      act_.faults->note(
          point_of(site), fmt::format("sets {} to {}", model_.species[changes[index].species].name, value),
          fmt::format("a count is a whole number from 0 to {}, which round(), max() and min() can see to", max_count));
    }
    if (const std::int64_t room = room_at(site); room < 0) {
      act_.faults->note(
          point_of(site), fmt::format("leaves {} particles", *model_.lattice.capacity - room),
          fmt::format("lattice.capacity is {}, so set the other species too, or use add", *model_.lattice.capacity));
      for (const CountChange& change : changes) at(change.species, site) = 0;
    }
  }
}

void CountChanger::convert() {
  values_.resize(size_);
  evaluate(*formulas_[act_.event].chance, act_.levers_after, values_);
  for_each_run(whole_, piece_, {offset_, size_}, [&](Index first, Index first_global, Index size) {
    for (Index step = 0; step < size; ++step) {
      const Index site = first - offset_ + step;
      // With no particle there, a chance such as I/(S + I) may be anything.
      if (at(event().conversion->species, site) > 0) convert_site(site, first_global + step, values_[site]);
    }
  });
}

void CountChanger::convert_site(Index site, Index global_site, double chance) {
  const Conversion& conversion = *event().conversion;
  if (!(chance >= -value_rounding && chance <= 1 + value_rounding)) {
    return act_.faults->note(point_of(site), fmt::format("has a chance of {}", chance),
                             "a chance lies from 0 to 1, which max() and min() can see to");
  }
  Generator random(conversion_key_.block(global_site, act_.occurrence));
  std::int64_t number = sample_binomial(random, at(conversion.species, site), std::clamp(chance, 0.0, 1.0));
  const std::int64_t gain = std::accumulate(conversion.products.begin(), conversion.products.end(), std::int64_t{-1});
  if (gain > 0 && number > room_at(site) / gain) {
    number = room_at(site) / gain;
    short_of_room_.insert(act_.event);
  }
  at(conversion.species, site) -= static_cast<Count>(number);
  for (std::size_t species = 0; species < conversion.products.size(); ++species)
    raise(species, site, number * conversion.products[species]);
}

void CountChanger::raise(std::size_t species, Index site, std::int64_t number) {
  if (number <= std::int64_t{max_count} - at(species, site)) {
    at(species, site) += static_cast<Count>(number);
    return;
  }
  act_.faults->note_overflow(point_of(site), species);
}

std::vector<std::string> CountChanger::warnings() const {
  std::vector<std::string> all;
  all.reserve(short_of_room_.size());
  for (const std::size_t index : short_of_room_) {
    all.push_back(fmt::format("{} found sites full, so particles whose products had no room stayed as they were",
                              model_.events[index].key));
  }
  return all;
}

}  // namespace popfield::events
