#pragma once

#include <span>
#include <string>
#include <vector>

#include "lattice/model/channels/channel_table.hpp"

namespace popfield::inline run {

/// Tells early that a population will explode. Event by event, a lattice would take years to reach max_count.
///
/// It speaks only when that is certain: a species numbers millions, all that can still lower it is of first order in
/// the species itself, and its exponential growth passes the limit tenfold before the run ends.
class RunawayWatch {
 public:
  RunawayWatch(const Model& model, double end);

  /// False if no species of the model could ever be found running away.
  bool armed() const { return armed_; }

  /// The fault, or an empty text.
  std::string check(std::span<const std::uint64_t> totals, double time) const;

 private:
  double least_growth(std::size_t species, const std::vector<bool>& present) const;

  const Model& model_;
  ChannelTable table_;
  double end_;
  bool armed_ = false;
};

}  // namespace popfield::inline run
