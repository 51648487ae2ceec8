#pragma once

#include <deque>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/spill.hpp"
#include "lattice/split/hops/carrier.hpp"
#include "lattice/split/rates/first_fault.hpp"
#include "lattice/split/walks/walk_rates.hpp"

namespace popfield::split {

/// Moves the particles of uneven walks on one block for one step, one axis at a time. Under a mask or a map the axes do
/// not commute, so their order is reversed in every other step, which cancels the error of first order.
class UnevenHopper {
 public:
  /// `counts` has a row for each species. It and `fault` must outlive the hopper.
  UnevenHopper(const Model& model, std::span<const UnevenWalk> walks, const Decomposition& decomposition,
               Communicator group, Rows<Count>& counts, FirstFault& fault);

  static double memory(const Model& model, std::span<const UnevenWalk> walks, const Box& block);

  void start(const Seed& seed, const Landscape& landscape);

  /// Collective.
  void hop(std::uint64_t step, Surroundings& surroundings);

  const Traffic& traffic() const { return traffic_; }
  std::vector<std::string> warnings() const { return rates_.warnings(); }

 private:
  struct Walker {
    std::size_t species = 0;
    std::string name;
    Count* counts = nullptr;
  };

  struct Axis {
    int number = 0;
    Index length = 0;
    Index stride = 0;
    SpillHalo halo;                   ///< Each layer holds one face of the block for each walker.
    std::vector<Carrier> carriers{};  ///< By walker.
  };

  void sweep(std::size_t walk, Axis& axis, std::uint64_t step);
  void note_fast_site(const Walker& walker, const Axis& axis, const Stretch& stretch);
  void note_explosions(const Walker& walker, const Stretch& stretch);
  void absorb(const Axis& axis, Index layer, const Count* arrivals);

  Communicator group_;
  Traffic traffic_;
  Box whole_, block_;
  double step_length_;
  FirstFault* fault_;
  Seed seed_;
  WalkRates rates_;
  WalkKernel kernel_;
  std::vector<Walker> walkers_;
  std::deque<Axis> axes_;
};

}  // namespace popfield::split
