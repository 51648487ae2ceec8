#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::exact {

/// Draws a partner's offset from a kernel.
struct OffsetSampler {
  std::vector<double> cumulative;
  std::vector<Point> offsets;

  const Point& operator()(double uniform) const {
    return offsets[std::upper_bound(cumulative.begin(), cumulative.end() - 1, uniform) - cumulative.begin()];
  }
};

/// How the two sides of a pair reaction divide its a s pairs, with a particles of the side that leads on one site, and
/// s of the other side on another. Every sharing is exact; they differ in how many attempts fail.
///
/// The leader attempts as if s were b = max(a, usual), and answers for a min(s, b) pairs. A site with more than the
/// usual number attempts the remainder from its own side, at the most that this can be for any a.
///
/// Those bounds are quadratic in a large count. If crowds are watched they are linear: the leader answers for
/// a min(s, usual), and the other for min(a, crowded) (s - usual). That leaves (a - crowded) (s - usual), where both
/// sites are crowded. The actor attempts these pairs, at a bound that it takes from the sites in its range.
struct Sharing {
  bool partner_leads = false;
  double usual = 1;
  double crowded = 0;  ///< 0 if crowds are not watched.

  bool watches() const { return crowded > 0; }
  /// The counts above which a site is crowded.
  double most_actors() const { return partner_leads ? usual : crowded; }
  double most_partners() const { return partner_leads ? crowded : usual; }

  /// A bound on a site's partners beyond `most_partners`, which seldom changes.
  double ceiling(Count partners) const {
    const double excess = partners - most_partners();
    if (excess <= 0) return 0;
    return std::max(static_cast<double>(std::bit_ceil(static_cast<std::uint64_t>(excess))), most_partners());
  }

  bool operator==(const Sharing&) const = default;
};

/// One side of a pair reaction of propensity c n m V, with n actors on one site and m partners on another. A Sharing
/// holds for real counts, so a rate that differs by site can be a weight on the actors.
struct Meeting {
  /// Up to this count, a quadratic bound wastes too little to be worth watching.
  static constexpr Count few = 8;

  /// A map of the actor's site, for a partner that attempts at its peak.
  struct ActorMap {
    std::size_t term = 0;
    double peak = 1;
  };

  bool leads() const { return is_actor != sharing.partner_leads; }

  /// What the rate of attempts takes the number of pairs to be, but for those between crowds.
  double bound(double own) const {
    if (leads()) return own * assumed_others(own);
    const double usual = sharing.usual;
    if (sharing.watches()) return sharing.crowded * std::max(own - usual, 0.0);
    return own > 2 * usual ? own * own / 4 : usual * std::max(own - usual, 0.0);
  }

  /// The pairs that this side answers for within `bound`.
  double share(double own, double other) const {
    const double usual = sharing.usual;
    if (leads()) return own * std::min(other, assumed_others(own));
    if (sharing.watches()) return std::min(other, sharing.crowded) * std::max(own - usual, 0.0);
    return other * std::max(own - std::max(other, usual), 0.0);
  }

  /// The bound as far as the site's counts give it. Where a weight decides whether actors attempt at all, it is their
  /// number.
  double unweighted_bound(double own) const { return weight && is_actor && !leads() ? own : bound(own); }

  /// What turns that into the bound of actors that count as `weighted`, for a unit of their weight.
  double reweighting(double own, double weighted) const {
    if (leads()) return assumed_others(weighted) / assumed_others(own);
    return weighted > 0 ? bound(weighted) / weighted : 0;
  }

  double coefficient = 0;  ///< c.
  int own_species = 0;
  int other_species = 0;
  bool is_actor = true;
  Sharing sharing{};
  double most_others = max_count;       ///< That a site can hold. Actors with a weight may count as more.
  std::optional<std::size_t> weight{};  ///< The factor that, over its typical value, multiplies n.
  std::optional<ActorMap> actor_map{};
  std::shared_ptr<const OffsetSampler> range{};  ///< None if crowds cannot be watched.

 private:
  double assumed_others(double own) const {
    return sharing.watches() ? sharing.usual : std::min(std::max(own, sharing.usual), most_others);
  }
};

}  // namespace popfield::exact
