#pragma once

#include <boost/random/exponential_distribution.hpp>
#include <limits>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::exact {

/// The state of Gillespie's direct method.
struct MixedSite {
  static constexpr double never = std::numeric_limits<double>::infinity();

  std::vector<Count> counts;
  Generator random{RandomBlock()};
  double next = never;  ///< The time of the next event.
};

/// The time of the event after `now`, at a total rate.
[[gnu::always_inline]] inline double next_event_time(double now, double total, Generator& random) {
  const double exponential = boost::random::exponential_distribution<>()(random);  // A ziggurat.
  return total > 0 ? now + exponential / total : MixedSite::never;
}

}  // namespace popfield::exact
