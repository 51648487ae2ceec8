#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "lattice/exact/clocks/site_store.hpp"
#include "lattice/exact/sites/attempts.hpp"

namespace popfield::exact {

/// The crowds of partners in range of a site, for the pair reactions whose Sharing watches them. They follow from the
/// counts alone, and are remembered only for speed.
class Crowds {
 public:
  /// A site in range of one whose ceiling has changed.
  struct News {
    std::uint32_t from = 0;
    std::uint32_t to = 0;
    std::uint64_t subject = 0;  ///< A hash of the channel and the new ceiling.
    bool moves_clock = false;
  };

  Crowds(const Region& region, SiteStore& sites) : region_(region), sites_(sites) {}

  /// Call after a Sharing has changed. The attempts must stay where they are.
  void watch(std::span<const Attempt> attempts);
  /// Call after counts have changed, unless that was between `note` and `gather_news`.
  void forget();

  /// Of an actor's attempt: the ceilings in range of a site, summed with the weights of the kernel.
  double in_range(const Attempt& attempt, std::uint32_t site);
  /// One of those sites, with the chance of its term in that sum, which is not 0.
  std::uint32_t choose(const Attempt& attempt, std::uint32_t site, double uniform);

  /// The pairs between crowds that the actors of a site would attempt, if they had no weight.
  double pairs_at(const Meeting& meeting, std::uint32_t site) const;

  /// Call before an event changes a site.
  void note(std::uint32_t site);
  /// Call after that event. Valid until the next call.
  std::span<const News> gather_news();

 private:
  struct Nearby {
    std::vector<std::uint32_t> sites;
    std::vector<double> sums;

    double total() const { return sums.empty() ? 0 : sums.back(); }
  };

  struct Watched {
    std::size_t channel = 0;
    const Meeting* meeting = nullptr;
    std::unordered_map<std::uint32_t, Nearby> known{};
  };

  struct Noted {
    Watched* watched = nullptr;
    std::uint32_t site = 0;
    double ceiling = 0;
  };

  double ceiling_at(const Meeting& meeting, std::uint32_t site) const {
    return meeting.sharing.ceiling(sites_.at(site).counts()[meeting.other_species]);
  }
  Nearby look_around(const Meeting& meeting, std::uint32_t site) const;
  const Nearby& nearby(const Attempt& attempt, std::uint32_t site);

  const Region& region_;
  SiteStore& sites_;
  std::vector<Watched> watched_;
  std::vector<Noted> noted_;
  std::vector<News> news_;
};

}  // namespace popfield::exact
