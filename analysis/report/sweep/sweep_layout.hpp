#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::report {

/// The runs that lie on one curve.
struct SweepFamily {
  std::string label;              ///< "mu = 2"; empty if there is one family.
  std::vector<std::size_t> runs;  ///< By rising x.
};

/// How several runs differ, found from their models alone.
struct SweepLayout {
  std::string axis;       ///< The path of the setting along x.
  std::vector<double> x;  ///< By run.
  std::vector<SweepFamily> families;
  std::vector<std::string> companions;  ///< Paths of the settings that change along a curve too.
};

/// None unless the models have the same species, and differ in a number.
std::optional<SweepLayout> lay_out_sweep(const std::vector<Model>& models);

}  // namespace popfield::report
