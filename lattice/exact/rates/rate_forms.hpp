#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/exact/rates/rate_factor.hpp"
#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

/// What multiplies a channel's law: a product of parts that each count as 0 where negative. They are numbers of
/// factors, but for `map`, which is that of a term.
struct RateForm {
  double constant = 1;
  std::optional<std::size_t> of_counts{};
  std::optional<std::size_t> map{};
  std::optional<std::size_t> of_time{};  ///< And of noises and levers.
  /// In place of the other three, where the rate is no such product. Each site works it out for itself.
  std::optional<std::size_t> local{};
  /// All but the constant as one factor, for a site beyond a reservoir wall.
  std::optional<std::size_t> whole{};
  Interval map_range{1, 1};   ///< On any site.
  Interval time_range{1, 1};  ///< At any time, and with any levers.
};

struct Reservoir {
  int wall = 0;                                       ///< As a direction.
  std::vector<std::optional<std::size_t>> densities;  ///< By species: its factor, or none if it is absent.
};

/// The rates and densities of a model that vary, taken apart for the exact method.
struct RateForms {
  RateForms(const Model& model, const ChannelTable& table);

  std::vector<RateForm> by_channel;
  std::vector<Reservoir> reservoirs;
  std::vector<RateFactor> factors;
  std::vector<std::size_t> subjects;  ///< By factor: its channel, or for a density, the channels' number + its species.
  std::vector<Expression> terms;
};

}  // namespace popfield::exact
