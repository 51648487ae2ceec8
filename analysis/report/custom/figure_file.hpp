#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/report/base/figure.hpp"
#include "analysis/report/custom/quantity.hpp"
#include "analysis/theory/predictions.hpp"

namespace popfield::report {

/// A model whose theory alone is drawn.
struct TheoryPoint {
  Model model;
  TheoryOptions options;
};

/// One entry of a figure's `curves`, with the keys that it takes over from the figure.
struct CurvePlan {
  std::size_t figure = 0;
  std::string label;
  Curve::Kind kind = Curve::Kind::measured;
  int colour = 0;
  Quantity x;
  Quantity y;
  bool fits_line = false;
  std::optional<Quantity> where = {};
  std::vector<Quantity> by = {};
  std::vector<std::string> runs = {};    ///< The report's runs that it draws on,
  std::vector<TheoryPoint> points = {};  ///< or else these.
};

struct FigureFile {
  std::string title;
  std::string text;
  std::vector<Figure> figures;  ///< Without curves.
  std::vector<CurvePlan> curves;
};

/// `runs` are the paths that the curves' patterns choose from. Throws InputError.
FigureFile read_figure_file(const std::string& path, const std::vector<std::string>& runs);

}  // namespace popfield::report
