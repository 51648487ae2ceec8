#include "analysis/report/base/figure.hpp"

#include <stdexcept>

namespace popfield::report {

const char* name_of(Curve::Kind kind) {
  switch (kind) {
    case Curve::Kind::measured:
      return "measured";
    case Curve::Kind::mean_field:
      return "mean_field";
    case Curve::Kind::one_loop:
      return "one_loop";
    case Curve::Kind::other_theory:
      return "other_theory";
    case Curve::Kind::fit:
      return "fit";
  }
  throw std::logic_error("a curve of no kind");
}

Curve measured_curve(const std::string& label, std::size_t colour, const std::vector<double>& x,
                     const std::vector<double>& y, const std::vector<double>& error) {
  return {label, Curve::Kind::measured, static_cast<int>(colour), x, y, error};
}

void drop_empty_figures(std::vector<Figure>& figures) {
  for (Figure& figure : figures) {
    std::erase_if(figure.curves, [](const Curve& curve) { return curve.x.empty(); });
    if (figure.map && figure.map->values.empty()) figure.map.reset();
  }
  std::erase_if(figures, [](const Figure& figure) { return figure.curves.empty() && !figure.map; });
}

}  // namespace popfield::report
