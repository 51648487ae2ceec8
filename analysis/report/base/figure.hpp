#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace popfield::report {

struct Curve {
  enum class Kind { measured, mean_field, one_loop, other_theory, fit };

  std::string label;
  Kind kind = Kind::measured;
  int colour = 0;  ///< Curves of one species or quantity share a number, and so a colour.
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> error;  ///< Of y; may be empty.
};

/// As the page and the CSV files spell it.
const char* name_of(Curve::Kind kind);

Curve measured_curve(const std::string& label, std::size_t colour, const std::vector<double>& x,
                     const std::vector<double>& y, const std::vector<double>& error = {});

struct FigureAxis {
  std::string label;
  bool logarithmic = false;
  std::vector<std::string> categories = {};  ///< For x only: names for columns at 0, 1, ..., in place of numbers.
};

/// Values on a rectangular grid, drawn as colours. A cell reaches halfway to its neighbours.
struct ColourMap {
  FigureAxis colour;      ///< What the values are, and whether their colours go by the logarithm.
  std::vector<double> x;  ///< Rising, not necessarily evenly; so is y.
  std::vector<double> y;
  std::vector<double> values;       ///< At x[i] and y[j] stands values[i * y.size() + j]. NaN leaves a cell blank.
  std::vector<double> errors = {};  ///< Of the values, for the CSV file; may be empty.
  std::optional<std::array<double, 2>> range = {};  ///< Of the colours; by default that of the values.

  double at(std::size_t i, std::size_t j) const { return values.at(i * y.size() + j); }
};

/// An upright line across a plot.
struct Mark {
  double x = 0;
  std::string label;  ///< May be empty.
};

/// One plot of the report, and one CSV file. It only arranges numbers that are in the analysis's JSON.
struct Figure {
  std::string name;  ///< Unique, and fit for a file's name.
  std::string title;
  std::string caption;
  FigureAxis x;
  FigureAxis y;
  std::vector<Curve> curves = {};
  bool is_histogram = false;
  std::optional<ColourMap> map = {};  ///< It lies under the curves, and sets the range of both axes.
  std::vector<Mark> marks = {};
};

/// Drops each curve and map without a point, and then each figure that is left with neither.
void drop_empty_figures(std::vector<Figure>& figures);

/// The figures that open a report and draw on all its runs. A curve's y is NaN where its line breaks.
struct Overview {
  std::string title;
  std::string text;
  std::vector<Figure> figures;
  std::vector<std::string> notes;
};

}  // namespace popfield::report
