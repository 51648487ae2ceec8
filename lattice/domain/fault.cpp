#include "lattice/domain/fault.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lattice/model/model.hpp"

namespace popfield::inline domain {

std::string explosion_message(const std::string& species, double time) {
  return fmt::format(
      "the population of {0} exploded: one site passed {1} particles near t = {2:.6g}; limit its growth, as "
      "\"2 {0} -> {0}\" does, or shorten run.time",
      species, max_count, time);
}

std::string earliest_fault_message(const std::optional<Fault>& own, const Communicator& ranks) {
  const Fault fault = own.value_or(Fault{.time = HUGE_VAL, .site = 0, .message = {}});
  const bool is_earliest = fault.time == ranks.min(fault.time);
  const double site = is_earliest ? static_cast<double>(fault.site) : HUGE_VAL;
  const bool counts = site == ranks.min(site);
  return ranks.first_message(counts ? fault.message : "");
}

}  // namespace popfield::inline domain
