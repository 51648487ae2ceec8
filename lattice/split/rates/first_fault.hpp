#pragma once

#include <optional>
#include <string>
#include <utility>

#include "lattice/domain/fault.hpp"

namespace popfield::split {

/// Keeps the fault of the earliest step, and in that of the lowest site: the order of the sites depends on the ranks.
class FirstFault {
 public:
  void set_time(double time) { time_ = time; }
  double time() const { return time_; }

  /// Whether a fault of this site, at the present time, would be the first.
  bool may_be_at(Index site) const { return !fault_ || (fault_->time == time_ && site < fault_->site); }

  void note(Index site, std::string message) {
    if (may_be_at(site)) fault_ = Fault{time_, site, std::move(message)};
  }

  const std::optional<Fault>& get() const { return fault_; }

 private:
  double time_ = 0;
  std::optional<Fault> fault_;
};

}  // namespace popfield::split
