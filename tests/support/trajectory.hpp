#pragma once

#include <map>

#include "lattice/run/plan.hpp"
#include "tests/support/master_equation.hpp"

namespace popfield::testing {

/// A model's engine on some ranks, seen as one lattice.
class Trajectory {
 public:
  Trajectory(const Model& model, const Decomposition& decomposition, const Communicator& group,
             std::optional<Index> halo = {})
      : species_(model.species.size()),
        whole_(decomposition.whole()),
        block_(decomposition.block(group.rank())),
        group_(group),
        engine_(make_engine(model, decomposition, group, halo)) {
    engine_->start(0);
  }

  explicit Trajectory(const Model& model, const Communicator& group = Communicator::self())
      : Trajectory(model, Decomposition(model.lattice, group.size()), group) {}

  Engine& engine() { return *engine_; }

  /// Collective.
  Configuration at(double time) {
    engine_->advance(time);
    Configuration own(species_ * block_.sites());
    engine_->read({0, block_.sites()}, own);
    if (group_.size() == 1) return own;
    std::vector<std::uint64_t> all(species_ * whole_.sites());
    auto count = own.begin();
    for (std::size_t species = 0; species < species_; ++species) {
      block_.for_each([&](const Point& site) { all[species * whole_.sites() + whole_.index_of(site)] = *count++; });
    }
    group_.sum(std::span(all));
    return {all.begin(), all.end()};
  }

  /// How often each configuration occurs at a time.
  std::map<Configuration, double> histogram(double time, Index replicas) {
    std::map<Configuration, double> counts;
    for (Index replica = 0; replica < replicas; ++replica) {
      engine_->start(replica);
      ++counts[at(time)];
    }
    return counts;
  }

 private:
  std::size_t species_;
  Box whole_, block_;
  Communicator group_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace popfield::testing
