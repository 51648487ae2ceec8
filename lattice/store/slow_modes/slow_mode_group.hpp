#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/store/sample_ledger.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::inline store::hdf5 {
class File;
struct Patchwork;
}

// The /slow_modes group of a run file. Reading throws hdf5::Error if it is damaged or does not fit the model.
namespace popfield::inline store::slow_mode_group {

/// Of the products and the terms, in the file as in memory.
double bytes(const SlowModePlan& plan);

bool exists(const hdf5::File& file);

inline constexpr const char* group_path = "/slow_modes";
inline constexpr const char* products_path = "/slow_modes/products";
inline constexpr const char* terms_path = "/slow_modes/terms";

/// On one rank. All but the products and the terms.
void describe(hdf5::File& file, const SlowModeSums& sums, const SampleLedger& ledger);

/// Writes the products and terms. Between two checkpoints a replica adds to few blocks of time, and only they are
/// written again.
class CellWriter {
 public:
  /// On one rank.
  void write_changed(hdf5::File& segment, const SlowModeSums& sums, std::map<std::string, hdf5::Patchwork>& datasets);

 private:
  std::map<std::string, std::vector<std::optional<std::size_t>>> hashes_;  ///< By dataset and cell.
};

SlowModePlan read_plan(const hdf5::File& file, const Model& model);
SlowModeSums read_sums(const hdf5::File& file, const Model& model);
SampleLedger read_ledger(const hdf5::File& file, const Model& model);

}  // namespace popfield::inline store::slow_mode_group
