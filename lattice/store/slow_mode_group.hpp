#pragma once

#include "lattice/model/model.hpp"
#include "lattice/store/sample_ledger.hpp"
#include "lattice/store/slow_mode_sums.hpp"

namespace popfield::inline store::hdf5 {
class File;
}

// The /slow_modes group of a run file. Reading throws hdf5::Error if it is damaged or does not fit the model.
namespace popfield::inline store::slow_mode_group {

/// Of the products and the terms, in the file as in memory.
double bytes(const SlowModePlan& plan);

bool exists(const hdf5::File& file);

/// On one rank. The plan and the shells are written once, and the sums are overwritten in their place.
void write(hdf5::File& file, const SlowModeSums& sums, const SampleLedger& ledger);

SlowModePlan read_plan(const hdf5::File& file, const Model& model);
SlowModeSums read_sums(const hdf5::File& file, const Model& model);
SampleLedger read_ledger(const hdf5::File& file, const Model& model);

}  // namespace popfield::inline store::slow_mode_group
