#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/engine.hpp"

#include "lattice/store/progress.hpp"

namespace popfield::inline store::hdf5 {
class File;
}

// The /checkpoint group of a run file. States are stored by global site, so any ranks can take them up.
namespace popfield::inline store::checkpoint {

/// One rank's view of what is kept of a replica's earlier samples of the slow modes.
struct ModeHistory {
  Index modes = 0;  ///< Of the whole lattice.
  Index width = 0;  ///< Numbers for each mode.
  Span own_modes;
  Span samples;  ///< Those that it was made from.
  std::function<void(Span modes, std::span<float> values)> save;
};

void write_cohorts(hdf5::File& file, const std::vector<Cohort>& cohorts);
/// Empty if the file has none.
std::vector<Cohort> read_cohorts(const hdf5::File& file);

inline constexpr const char* group_path = "/checkpoint";
inline constexpr const char* all_states = "/checkpoint/states";
/// The group of these replicas' states.
std::string states_path(Span stored);

/// Collective. `tile` is the shape of a chunk.
void write_states(hdf5::File& file, const Lattice& lattice, const Box& tile, Span stored, const Engine& engine,
                  Index replica, const std::vector<Box>& pieces, const Communicator& world);

/// Collective in the group. Loads a replica's state into an engine that has started it. Throws InputError on all of the
/// group if the state is damaged, before the engine has simulated anything from it.
void read_state(const std::string& path, const Lattice& lattice, Span stored, Engine& engine, Index replica,
                const std::vector<Box>& pieces, const Communicator& group);

/// Collective. It lies with the states of `stored`, and is dropped with them. A rank whose `replica` is not among those
/// writes nothing.
void write_history(hdf5::File& file, Span stored, Index replica, const ModeHistory& history, const Communicator& world);

/// Collective in the group. Passes the own modes of `layout` to `load`, piece by piece. Returns the samples that they
/// were made from; none if the state has no history. Throws InputError on all of the group if it is damaged.
Span read_history(const std::string& path, Span stored, Index replica, const ModeHistory& layout,
                  const std::function<void(Span modes, std::span<const float> values)>& load,
                  const Communicator& group);

}  // namespace popfield::inline store::checkpoint
