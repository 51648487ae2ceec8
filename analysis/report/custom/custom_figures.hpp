#pragma once

#include <array>
#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "analysis/report/custom/figure_file.hpp"

namespace popfield::report {

/// Draws what a figure file asks for, from runs that come one at a time. Throws InputError.
class CustomFigures {
 public:
  /// Evaluates the curves that need no run.
  explicit CustomFigures(FigureFile file);

  void add_run(const std::string& path, const Model& model, nlohmann::ordered_json analysis);

  Overview finish() const;

 private:
  /// By the values of `by`: x, y and the error of y.
  using Families = std::map<std::vector<double>, std::vector<std::array<double, 3>>>;

  struct Gathered {
    Families families;
    std::size_t sources = 0;
    std::size_t lacking = 0;
    std::string missing;  ///< What the last of those lacked.
  };

  void gather(std::size_t curve, const nlohmann::ordered_json& source);

  FigureFile file_;
  std::vector<Gathered> gathered_;  ///< By curve.
};

}  // namespace popfield::report
