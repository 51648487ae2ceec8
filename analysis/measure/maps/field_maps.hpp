#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/maps/cell_grid.hpp"
#include "analysis/measure/shared_run.hpp"

namespace popfield::measure {

struct FieldMap {
  enum class Kind { field, rate, mask };

  Kind kind = Kind::field;
  std::string name;            ///< Of the field; a rate has its text.
  std::vector<double> values;  ///< By cell: the mean over its open sites, or NaN. The mask has the share that is open.
  bool differs_by_replica = false;
};

/// The landscape of the first replica.
struct FieldMaps {
  CellGrid grid;
  std::vector<FieldMap> maps;
  std::size_t left_out = 0;
};

/// Collective. The mask, the first few fields, and the rates that are functions of the site alone. Empty if there are
/// none.
std::optional<FieldMaps> map_fields(const SharedRun& run);

}  // namespace popfield::measure
