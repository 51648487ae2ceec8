#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/exact/rates/rate_forms.hpp"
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
/// be for any n. That holds for real n, so a rate that differs by site can be a weight on the actors.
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
  std::optional<std::size_t> weight{};  ///< The factor that, over its typical value, multiplies n.
};

/// An event between a site and one beyond a reservoir wall that needs a particle there. The site inside attempts it, at
/// the mean number of those particles.
struct Crossing {
  std::size_t reservoir = 0;
  std::size_t species = 0;  ///< Of that particle.
  bool needs_room = false;  ///< Inside, whatever it makes there.
  /// Of an outside site that acts: the factor of its rate.
  std::optional<std::size_t> factor{};
};

/// One thing that a site can attempt. Its rate depends on that site's counts alone, so an event moves at most two
/// clocks. Whatever else the channel's rate depends on is bounded here, and the attempt is thinned to match.
struct Attempt {
  enum class Kind { local, hop, pair, crossing };
  /// A time factor that moves is attempted in two parts: surely at its lower bound, and in doubt from there to its
  /// upper.
  enum class Part { whole, sure, doubtful };
  /// How its rate is had from the remembered one.
  enum class Tier { plain, mapped, worked_out };

  Tier tier() const {
    if (form.local || crossing) return Tier::worked_out;
    return form.map ? Tier::mapped : Tier::plain;
  }

  Kind kind = Kind::local;
  Part part = Part::whole;
  int direction = -1;  ///< Of the other site, if it is always the same.
  CountLaw law;        ///< With a noisy rate at its bound, and the form's constant.
  /// If set, it gives the rate, and not `law`. A hop or pair with none needs room on the other site.
  std::optional<Meeting> meeting;
  std::shared_ptr<const OffsetSampler> kernel;  ///< None: the other site is a neighbour.
  std::size_t channel = 0;                      ///< Its number in the table.
  bool thinned_in_time = false;
  std::vector<int> own_change, other_change;      ///< By species.
  std::int64_t own_growth = 0, other_growth = 0;  ///< Their sums.
  RateForm form;
  std::optional<Crossing> crossing;
};

/// How far one event reaches along each axis.
struct Reach {
  Point most{};
  Point typical{};
};

struct Attempts {
  std::vector<Attempt> list;  ///< By tier, and then in the order of their channels. The first is plain.
  Reach reach;
};

/// Of all channels that have a propensity and are not off.
Attempts compile_attempts(const Model& model, const ChannelTable& table, const TimeFactors& time_factors,
                          const RateForms& forms);

}  // namespace popfield::exact
