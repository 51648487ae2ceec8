#include "analysis/report/custom/custom_figures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/custom/straight_line.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/model/error.hpp"

namespace popfield::report {
namespace {

std::string theory_key(const TheoryPoint& point) {
  const TheoryOptions& options = point.options;
  return fmt::format("{}\n{} {} {} {} {} {};{}", point.model.text, point.model.run.time.has_value(), options.thresholds,
                     options.gamma0.value_or(NAN), options.cutoff.value_or(NAN), options.critical.value_or(""),
                     fmt::join(options.omega, ","), fmt::join(options.times, ","));
}

/// As in "dimensions = 2, tau = 5": a path is shown by its last key.
std::string family_label(const CurvePlan& plan, const std::vector<double>& values) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::string& text = plan.by[i].entry().text;
    const std::string last = text.substr(text.rfind('.') + 1);
    const bool is_path = is_name(last) && text.find_first_of("+-*/^(") == std::string::npos;
    parts.push_back(fmt::format("{} = {:.6g}", is_path ? last : text, values[i]));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

/// Adds the line through the figure's last curve, its value at x = 0, and a sentence on both.
void add_line_fit(Figure& figure, std::vector<std::string>& notes) {
  const Curve points = figure.curves.back();
  const std::string lead = points.label.empty() ? "" : points.label + ", ";
  const auto line = fit_straight_line(points);
  if (!line) {
    notes.push_back(fmt::format("{}: no line is fitted to '{}'. It needs two values of x, and an error on every point.",
                                figure.title, points.label));
    return;
  }
  constexpr int intervals = 20;
  const double first = std::min(0.0, points.x.front());
  const double last = std::max(0.0, points.x.back());
  Curve drawn{lead + "line", Curve::Kind::fit, points.colour, {}, {}, {}};
  for (int i = 0; i <= intervals; ++i) {
    const double x = std::lerp(first, last, static_cast<double>(i) / intervals);
    const measure::Estimate y = line->at(x);
    drawn.x.push_back(x);
    drawn.y.push_back(y.value);
    drawn.error.push_back(y.error);
  }
  const measure::Estimate limit = line->at(0);
  figure.curves.push_back(std::move(drawn));
  figure.curves.push_back({lead + "at 0", Curve::Kind::fit, points.colour, {0}, {limit.value}, {limit.error}});
  if (!figure.caption.empty()) figure.caption += ' ';
  figure.caption += fmt::format("Line ({}χ² = {:.1f} with {} degrees of freedom): {} at 0.", lead, line->chi_squared,
                                line->degrees_of_freedom, with_error(limit.value, limit.error));
}

}  // namespace

CustomFigures::CustomFigures(FigureFile file) : file_(std::move(file)), gathered_(file_.curves.size()) {
  std::map<std::string, Json> known;
  for (std::size_t curve = 0; curve < file_.curves.size(); ++curve) {
    for (const TheoryPoint& point : file_.curves[curve].points) {
      Json& source = known[theory_key(point)];
      try {
        if (source.is_null())
          source = {{"parameters", point.model.parameters}, {"theory", predict(point.model, point.options)}};
      } catch (const InputError& error) {
        file_.curves[curve].y.entry().reject(error.what());
      }
      gather(curve, source);
    }
  }
}

void CustomFigures::add_run(const std::string& path, const Model& model, Json analysis) {
  analysis["parameters"] = model.parameters;
  for (std::size_t curve = 0; curve < file_.curves.size(); ++curve) {
    if (std::ranges::count(file_.curves[curve].runs, path) > 0) gather(curve, analysis);
  }
}

void CustomFigures::gather(std::size_t curve, const Json& source) {
  const CurvePlan& plan = file_.curves[curve];
  Gathered& gathered = gathered_[curve];
  const QuantityValues x = plan.x.evaluate(source);
  const QuantityValues wanted = plan.where ? plan.where->evaluate(source, &x) : QuantityValues{{1}, {0}, {}};
  if (wanted.value == std::vector{0.0}) return;
  const QuantityValues y = plan.y.evaluate(source, &x);
  std::vector<const QuantityValues*> all{&x, &wanted, &y};
  std::vector<QuantityValues> by;
  for (const Quantity& quantity : plan.by) by.push_back(quantity.evaluate(source));
  for (const QuantityValues& values : by) all.push_back(&values);

  ++gathered.sources;
  for (const QuantityValues* values : all) {
    if (!values->value.empty()) continue;
    ++gathered.lacking;
    gathered.missing = values->missing;
    return;
  }
  for (std::size_t point = 0, length = common_length(all, plan.y.entry()); point < length; ++point) {
    std::vector<double> family;
    for (const QuantityValues& values : by) family.push_back(values.value_at(point));
    const auto is_finite = [](double value) { return std::isfinite(value); };
    const std::array drawn{x.value_at(point), y.value_at(point), y.error_at(point)};
    if (wanted.value_at(point) != 0 && std::ranges::all_of(drawn, is_finite) && std::ranges::all_of(family, is_finite))
      gathered.families[family].push_back(drawn);
  }
}

Overview CustomFigures::finish() const {
  Overview overview{file_.title, file_.text, file_.figures, {}};
  std::vector<std::vector<std::string>> coloured(file_.figures.size());  // The families of each figure.
  for (std::size_t index = 0; index < file_.curves.size(); ++index) {
    const CurvePlan& plan = file_.curves[index];
    const Gathered& gathered = gathered_[index];
    Figure& figure = overview.figures[plan.figure];
    if (gathered.lacking > 0) {
      overview.notes.push_back(fmt::format("{}: {} of {} {} have no {}.", figure.title, gathered.lacking,
                                           gathered.sources, plan.runs.empty() ? "points" : "runs", gathered.missing));
    } else if (gathered.families.empty()) {
      overview.notes.push_back(fmt::format("{}: {} has no finite point to draw.", figure.title, plan.y.entry().path));
    }
    for (auto [values, points] : gathered.families) {
      Curve curve{plan.label, plan.kind, plan.colour, {}, {}, {}};
      if (const std::string family = family_label(plan, values); !family.empty()) {
        std::vector<std::string>& known = coloured[plan.figure];
        if (std::ranges::count(known, family) == 0) known.push_back(family);
        curve.colour += static_cast<int>(std::ranges::find(known, family) - known.begin());
        curve.label += (curve.label.empty() ? "" : ", ") + family;
      }
      std::ranges::sort(points);
      for (const auto& [x, y, error] : points) {
        curve.x.push_back(x);
        curve.y.push_back(y);
        if (plan.y.names("measured.")) curve.error.push_back(error);
      }
      figure.curves.push_back(std::move(curve));
      if (plan.fits_line) add_line_fit(figure, overview.notes);
    }
  }
  std::erase_if(overview.figures, [](const Figure& figure) { return figure.curves.empty(); });
  return overview;
}

}  // namespace popfield::report
