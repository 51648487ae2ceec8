#include "lattice/exact/sites/pair_planner.hpp"

#include <algorithm>
#include <utility>

#include "lattice/exact/sites/time_after.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {
namespace {

constexpr double least_sharing_gain = 2;    // For which all clocks are set anew.
constexpr double negligible_particles = 8;  // Their attempts are not worth a change.
constexpr double watching_slowdown = 2.5;   // Of every event, as the general loop then runs them.
constexpr double looks_per_attempt = 16;    // At the sites in range of a crowd whose ceiling changes.
constexpr double attempts_per_site = 4;     // Between reviews, which then cost about 1%.
constexpr double review_overhead = 256;     // In sites.
constexpr std::size_t values_per_sharing = 3;

}  // namespace

PairPlanner::PairPlanner(const Model& model, SiteRates& rates)
    : rates_(rates),
      sites_(static_cast<double>(model.lattice.sites())),
      species_(model.species.size()),
      one_of_each_(model.species.size(), 1) {
  const std::span<const Attempt> attempts = rates.attempts();
  for (std::size_t partner = 0; partner < attempts.size(); ++partner) {
    const std::optional<Meeting>& meeting = attempts[partner].meeting;
    if (!meeting || meeting->is_actor || attempts[partner].part == Attempt::Part::doubtful) continue;
    const auto actor = std::ranges::find_if(attempts, [&](const Attempt& attempt) {
      return attempt.channel == attempts[partner].channel && attempt.meeting && attempt.meeting->is_actor;
    });
    pairs_.push_back({static_cast<std::size_t>(actor - attempts.begin()), partner, meeting->sharing});
  }
}

const Meeting& PairPlanner::meeting_of(std::size_t attempt) const {
  return *rates_[attempt].meeting;  // NOLINT(bugprone-unchecked-optional-access)
}

void PairPlanner::adopt(const PairReaction& pair, const Sharing& sharing) {
  if (sharing != meeting_of(pair.actor).sharing) rates_.share(rates_[pair.actor].channel, sharing);
}

void PairPlanner::reset() {
  for (const PairReaction& pair : pairs_) adopt(pair, pair.first);
  next_review_ = HUGE_VAL;
}

/// What multiplies an attempt's law in this epoch, as far as all sites share that.
double PairPlanner::usual_factor(std::size_t attempt) {
  if (!rates_.vary()) return 1;
  Variation& variation = rates_.variation();
  double factor = variation.scales()[attempt];
  if (rates_[attempt].part == Attempt::Part::sure) factor += variation.scales()[attempt + 1];
  if (const std::optional<std::size_t> of_counts = rates_[attempt].form.of_counts)
    factor *= variation.of_counts(*of_counts, one_of_each_.data());
  return factor > 0 && factor < HUGE_VAL ? factor : 0;
}

void PairPlanner::sum_up(const Census& census) {
  for (std::size_t index = 0; index < species_.size(); ++index) {
    SpeciesSummary& species = species_[index];
    species.levels.clear();
    species.particles = species.rate = 0;
    for (std::size_t level = 0; level < Census::levels; ++level) {
      const double sites = census.sites(index, level);
      if (sites == 0) continue;
      species.levels.push_back({sites, census.particles(index, level) / sites});
      species.particles += census.particles(index, level);
    }
  }
  for (std::size_t index = 0; index < rates_.size(); ++index) {
    const Attempt& attempt = rates_[index];
    const auto* law = std::get_if<MassAction>(&attempt.law);
    if (attempt.meeting || attempt.crossing || attempt.part == Attempt::Part::doubtful) continue;
    if (law != nullptr && law->factors.size() == 1)
      species_[law->factors.front().species].rate += law->coefficient * usual_factor(index);
  }
  for (PairReaction& pair : pairs_) pair.strength = meeting_of(pair.partner).coefficient * usual_factor(pair.partner);
}

/// But for the pairs between crowds.
double PairPlanner::cost_of(const PairReaction& pair, const Sharing& sharing) const {
  double cost = 0;
  for (const std::size_t attempt : {pair.actor, pair.partner}) {
    const Meeting& meeting = meeting_of(attempt);
    const Meeting side{.is_actor = meeting.is_actor, .sharing = sharing, .most_others = meeting.most_others};
    const SpeciesSummary& species = species_[meeting.own_species];
    const double most = side.is_actor ? sharing.most_actors() : sharing.most_partners();
    for (const Level& level : species.levels) {
      cost += pair.strength * level.sites * side.bound(level.mean);
      if (!sharing.watches() || level.mean <= most) continue;
      const double changes = pair.strength * sharing.usual * sharing.crowded + species.rate * most;
      cost += level.sites * changes * static_cast<double>(meeting.range->offsets.size()) / looks_per_attempt;
    }
  }
  return cost;
}

/// Of those with powers of two.
PairPlanner::Offer PairPlanner::best_offer(const PairReaction& pair, bool watches) const {
  const Meeting& actor = meeting_of(pair.actor);
  const auto highest = [&](int species) {
    const std::vector<Level>& levels = species_[species].levels;
    return levels.empty() ? 1 : static_cast<std::uint64_t>(std::ceil(levels.back().mean));
  };
  Offer best;
  const auto consider = [&](const Sharing& sharing) {
    if (const double cost = cost_of(pair, sharing); cost < best.cost) best = {sharing, cost};
  };
  if (watches && (!actor.range || std::max(highest(actor.own_species), highest(actor.other_species)) <= Meeting::few))
    return best;
  for (const bool partner_leads : {false, true}) {
    const std::uint64_t leaders = highest(partner_leads ? actor.other_species : actor.own_species);
    const std::uint64_t others = highest(partner_leads ? actor.own_species : actor.other_species);
    for (std::uint64_t power = 1; power < 2 * others; power *= 2) {
      const double usual = std::min(static_cast<double>(power), actor.most_others);
      if (!watches) consider({partner_leads, usual});
      for (std::uint64_t crowded = 1; watches && crowded < 2 * leaders; crowded *= 2)
        consider({partner_leads, usual, static_cast<double>(crowded)});
    }
  }
  return best;
}

bool PairPlanner::review(double time, const Census& census, const CrowdPairs& crowd_pairs) {
  sum_up(census);
  double fastest = 0;
  double rest = 0;
  for (const SpeciesSummary& species : species_) {
    fastest = std::max(fastest, species.rate);
    rest += species.rate * species.particles;
  }
  for (const PairReaction& pair : pairs_) fastest = std::max(fastest, pair.strength);
  rest += negligible_particles * fastest;

  const auto between_crowds = [&](const PairReaction& pair, const Sharing& sharing) {
    if (!sharing.watches() || !crowd_pairs) return 0.0;
    Meeting meeting = meeting_of(pair.actor);
    meeting.sharing = sharing;
    return pair.strength * crowd_pairs(meeting);
  };
  double cost = rest;
  for (const PairReaction& pair : pairs_) {
    const Sharing& sharing = meeting_of(pair.actor).sharing;
    cost += cost_of(pair, sharing) + between_crowds(pair, sharing);
  }
  if (rates_.watches_crowds()) cost *= watching_slowdown;

  std::vector<Offer> offers;
  const auto total_of = [&](const std::vector<Offer>& some) {
    double total = rest;
    for (const Offer& offer : some) total += offer.cost;
    const bool watches = std::ranges::any_of(some, [](const Offer& offer) { return offer.sharing.watches(); });
    return watches ? watching_slowdown * total : total;
  };
  bool would_watch = false;
  if (cost > least_sharing_gain * rest) {
    for (const PairReaction& pair : pairs_) offers.push_back(best_offer(pair, false));
    std::vector<Offer> watching = offers;
    for (std::size_t index = 0; index < pairs_.size(); ++index) {
      Offer offer = best_offer(pairs_[index], true);
      if (least_sharing_gain * offer.cost >= offers[index].cost) continue;
      offer.cost += between_crowds(pairs_[index], offer.sharing);
      if (offer.cost < offers[index].cost) watching[index] = offer;
    }
    would_watch = total_of(watching) < total_of(offers);
    if (would_watch && crowd_pairs) offers = std::move(watching);
  }
  const bool changes = !offers.empty() && least_sharing_gain * total_of(offers) < cost;
  if (changes) cost = total_of(offers);
  for (std::size_t index = 0; changes && index < pairs_.size(); ++index) adopt(pairs_[index], offers[index].sharing);

  // A few particles may multiply long before they have made many attempts.
  const double by_age = std::max(time / 2, 1 / (fastest > 0 ? fastest : 1));
  const double by_work = attempts_per_site * (sites_ + review_overhead) / cost;
  next_review_ = would_watch && !crowd_pairs ? time : time_after(time, std::min(by_age, by_work));
  return changes;
}

void PairPlanner::save(std::vector<double>& values) const {
  values.push_back(next_review_);
  for (const PairReaction& pair : pairs_) {
    const Sharing& sharing = meeting_of(pair.actor).sharing;
    values.insert(values.end(), {sharing.partner_leads ? 1.0 : 0.0, sharing.usual, sharing.crowded});
  }
}

void PairPlanner::load(std::span<const double> values) {
  if (values.empty()) return reset();
  POPFIELD_EXPECTS(values.size() == 1 + values_per_sharing * pairs_.size());
  next_review_ = values[0];
  values = values.subspan(1);
  for (const PairReaction& pair : pairs_) {
    adopt(pair, {values[0] != 0, values[1], values[2]});
    values = values.subspan(values_per_sharing);
  }
}

}  // namespace popfield::exact
