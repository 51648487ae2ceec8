#pragma once

#include <functional>
#include <span>

#include "lattice/landscape/site_array.hpp"
#include "lattice/model/base/box.hpp"

namespace popfield::inline landscape {

/// Those who share a pass over the lattice, as the ranks of a job do. By default there is one alone.
struct Surveyors {
  /// Calls visit(number) for this one's share of the tiles. The InputError of the first tile that has one is thrown on
  /// all.
  void share_tiles(Index tiles, const std::function<void(Index)>& visit) const {
    together([&] {
      const Index share = (tiles + size - 1) / size;
      for (Index number = rank * share; number < std::min(tiles, (rank + 1) * share); ++number)
        reading_as_input([&] { visit(number); });
    });
  }

  int rank = 0;
  int size = 1;
  // As those of a Communicator.
  std::function<void(std::span<double>)> sum = [](std::span<double>) {};
  std::function<void(std::span<double>)> max = [](std::span<double>) {};
  std::function<void(const std::function<void()>&)> together = [](const std::function<void()>& work) { work(); };
};

}  // namespace popfield::inline landscape
