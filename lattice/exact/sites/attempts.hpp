#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

/// Draws a partner's offset from a kernel.
struct OffsetSampler {
  std::vector<double> cumulative;
  std::vector<Point> offsets;

  const Point& operator()(double uniform) const {
    return offsets[std::upper_bound(cumulative.begin(), cumulative.end() - 1, uniform) - cumulative.begin()];
  }
};

/// One side of a pair reaction of propensity c n m V, with n actors on one site and m partners on another.
///
/// The actor attempts it as if m were b(n) = max(n, usual_partners), and succeeds with chance min(m, b)/b. A site with
/// more partners than usual attempts the remainder, c n max(m - b(n), 0), from its own side, at the most that this can
/// be for any n.
struct Meeting {
  /// What the rate of attempts takes the pair count n m to be.
  double bound(double own) const {
    if (!is_remainder) return own * std::max(own, usual_partners);
    if (own > 2 * usual_partners) return own * own / 4;
    return usual_partners * std::max(own - usual_partners, 0.0);
  }

  /// The part of n m that this side answers for.
  double share(double own, double other) const {
    if (!is_remainder) return own * std::min(other, std::max(own, usual_partners));
    return other * std::max(own - std::max(other, usual_partners), 0.0);
  }

  double coefficient = 0;  ///< c.
  int own_species = 0;
  int other_species = 0;
  double usual_partners = 1;
  bool is_remainder = false;
};

/// One thing that a site can attempt. Its rate depends on that site's counts alone, so an event moves at most two
/// clocks. Whatever else the channel's rate depends on is bounded here, and the attempt is thinned to match.
struct Attempt {
  enum class Kind { local, hop, pair };

  Kind kind = Kind::local;
  CountLaw law;  ///< With the time factor at its bound.
  /// If set, it gives the rate, and not `law`. A hop or pair with none needs room on the other site.
  std::optional<Meeting> meeting;
  std::optional<OffsetSampler> kernel;  ///< None: the other site is a neighbour.
  std::size_t channel = 0;              ///< Its number in the table.
  bool thinned_in_time = false;
  std::vector<int> own_change, other_change;      ///< By species.
  std::int64_t own_growth = 0, other_growth = 0;  ///< Their sums.
};

/// How far one event reaches along each axis.
struct Reach {
  Point most{};
  Point typical{};
};

struct Attempts {
  std::vector<Attempt> list;  ///< In the order of their channels; never empty.
  Reach reach;
};

/// Of all channels that have a propensity and are not off.
Attempts compile_attempts(const Model& model, const ChannelTable& table, const TimeFactors& time_factors);

}  // namespace popfield::exact
