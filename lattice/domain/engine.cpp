#include "lattice/domain/engine.hpp"

#include <fmt/core.h>

namespace popfield::inline domain {

std::string explosion_message(const std::string& species, double time) {
  return fmt::format(
      "the population of {0} exploded: one site passed {1} particles near t = {2:.6g}; limit its growth, as "
      "\"2 {0} -> {0}\" does, or shorten run.time",
      species, max_count, time);
}

}  // namespace popfield::inline domain
