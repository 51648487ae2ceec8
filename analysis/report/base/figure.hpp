#pragma once

#include <string>
#include <vector>

namespace popfield::report {

struct Curve {
  enum class Kind { measured, mean_field, one_loop, other_theory };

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
};

/// Drops each curve without a point, and then each figure without a curve.
void drop_empty_figures(std::vector<Figure>& figures);

/// The figures that open a report and draw on all its runs. A curve's y is NaN where its line breaks.
struct Overview {
  std::string title;
  std::string text;
  std::vector<Figure> figures;
  std::vector<std::string> notes;
};

}  // namespace popfield::report
