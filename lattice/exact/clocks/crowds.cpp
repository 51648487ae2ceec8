#include "lattice/exact/clocks/crowds.hpp"

#include <algorithm>
#include <bit>

#include "lattice/model/base/precondition.hpp"
#include "lattice/random/digest.hpp"

namespace popfield::exact {

void Crowds::watch(std::span<const Attempt> attempts) {
  watched_.clear();
  for (const Attempt& attempt : attempts) {
    const std::optional<Meeting>& meeting = attempt.meeting;
    if (meeting && meeting->is_actor && meeting->sharing.watches() && attempt.part != Attempt::Part::doubtful)
      watched_.push_back({attempt.channel, &*meeting});
  }
}

void Crowds::forget() {
  for (Watched& watched : watched_) watched.known.clear();
}

Crowds::Nearby Crowds::look_around(const Meeting& meeting, std::uint32_t site) const {
  const auto& [cumulative, offsets] = *meeting.range;
  Nearby found;
  for (std::size_t index = 0; index < offsets.size(); ++index) {
    const Index other = region_.displaced(site, offsets[index]);
    const double ceiling = other < 0 ? 0 : ceiling_at(meeting, other);
    if (ceiling == 0) continue;
    const double weight = cumulative[index] - (index > 0 ? cumulative[index - 1] : 0);
    found.sites.push_back(static_cast<std::uint32_t>(other));
    found.sums.push_back(found.total() + weight * ceiling);
  }
  return found;
}

const Crowds::Nearby& Crowds::nearby(const Attempt& attempt, std::uint32_t site) {
  const auto watched = std::ranges::find(watched_, attempt.channel, &Watched::channel);
  POPFIELD_EXPECTS(watched != watched_.end());
  const auto [entry, is_new] = watched->known.try_emplace(site);
  if (is_new) entry->second = look_around(*watched->meeting, site);
  return entry->second;
}

double Crowds::in_range(const Attempt& attempt, std::uint32_t site) { return nearby(attempt, site).total(); }

std::uint32_t Crowds::choose(const Attempt& attempt, std::uint32_t site, double uniform) {
  const auto& [sites, sums] = nearby(attempt, site);
  POPFIELD_EXPECTS(!sites.empty());
  return sites[std::upper_bound(sums.begin(), sums.end() - 1, uniform * sums.back()) - sums.begin()];
}

double Crowds::pairs_at(const Meeting& meeting, std::uint32_t site) const {
  const double excess = sites_.at(site).counts()[meeting.own_species] - meeting.sharing.most_actors();
  return excess > 0 ? excess * look_around(meeting, site).total() : 0;
}

void Crowds::note(std::uint32_t site) {
  for (Watched& watched : watched_) noted_.push_back({&watched, site, ceiling_at(*watched.meeting, site)});
}

std::span<const Crowds::News> Crowds::gather_news() {
  news_.clear();
  for (const Noted& noted : noted_) {
    const Meeting& meeting = *noted.watched->meeting;
    const double ceiling = ceiling_at(meeting, noted.site);
    if (ceiling == noted.ceiling) continue;
    const std::uint64_t subject = mix(noted.watched->channel, std::bit_cast<std::uint64_t>(ceiling));
    const double most_actors = meeting.weight ? 0 : meeting.sharing.most_actors();  // A weight may make a crowd of one.
    // A kernel is even, so these are also the sites that have this one in range.
    for (const Point& offset : meeting.range->offsets) {
      const Index other = region_.displaced(noted.site, offset);
      if (other < 0) continue;
      const auto site = static_cast<std::uint32_t>(other);
      noted.watched->known.erase(site);
      news_.push_back({noted.site, site, subject, sites_.at(site).counts()[meeting.own_species] > most_actors});
    }
  }
  noted_.clear();
  return news_;
}

}  // namespace popfield::exact
