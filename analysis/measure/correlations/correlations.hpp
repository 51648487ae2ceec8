#pragma once

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/snapshot_source.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield::measure {

/// Collective. Up to `small_lattice` sites, messages would cost more than transforms, so ranks take whole snapshots.
Correlations measure_correlations(const SnapshotSource& source, const Communicator& world, Index small_lattice = 4096);

/// About the least that it takes on one rank, for so many snapshots of all replicas together, and so wide a count.
double correlation_bytes(const Lattice& lattice, std::size_t species, Index snapshots, int ranks, double count_bytes);

}  // namespace popfield::measure
