#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "lattice/domain/time_factors.hpp"
#include "lattice/exact/rates/rate_forms.hpp"
#include "lattice/exact/sites/meeting.hpp"
#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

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
/// clocks, unless crowds are watched. Whatever else the channel's rate depends on is bounded here, and the attempt is
/// thinned to match.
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
  /// How much further if crowds are watched: the actor looks round its own site, and the other site's range is told.
  Point of_crowds{};
};

struct Attempts {
  std::vector<Attempt> list;  ///< By tier, and then in the order of their channels. The first is plain.
  Reach reach;
};

/// Of all channels that have a propensity and are not off.
Attempts compile_attempts(const Model& model, const ChannelTable& table, const TimeFactors& time_factors,
                          const RateForms& forms);

}  // namespace popfield::exact
