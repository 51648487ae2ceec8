#include "analysis/report/figures.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/comparison_table.hpp"
#include "analysis/report/topics.hpp"
#include "analysis/report/transient/transient_curves.hpp"

namespace popfield::report {
namespace {

/// One curve for each species of the object at `values`, against the recorded times.
std::vector<Curve> species_in_time(const Json& measured, const std::vector<std::string>& values, const Json& errors) {
  std::vector<Curve> curves;
  const Json& lists = member(measured, values);
  for (const auto& species : lists.items()) {
    curves.push_back({species.key(), Curve::Kind::measured, static_cast<int>(curves.size()),
                      number_list(measured, {"series", "time"}), number_list(lists, {species.key()}),
                      number_list(errors, {species.key()})});
  }
  return curves;
}

Figure totals_figure(const Json& analysis) {
  const Json& measured = analysis.at("measured");
  const Json& errors = member(measured, {"series", "error"});
  Figure figure{"densities",
                "Densities",
                errors.is_null() ? "The density of the whole lattice."
                                 : "The mean over all replicas, extinct ones included, with one standard error.",
                {"time"},
                {"density"},
                species_in_time(measured, {"series", "mean"}, errors)};
  if (!stationary_comparison(analysis)) return figure;
  const std::size_t species_count = figure.curves.size();
  for (std::size_t a = 0; a < species_count; ++a) {
    const Curve series = figure.curves[a];
    for (const auto kind : {Curve::Kind::mean_field, Curve::Kind::one_loop}) {
      const auto level = number(analysis, {"theory", name_of(kind), "density", series.label});
      if (!level || series.x.empty()) continue;
      const std::string label = series.label + (kind == Curve::Kind::mean_field ? ", mean field" : ", one loop");
      figure.curves.push_back({label, kind, series.colour, {series.x.front(), series.x.back()}, {*level, *level}, {}});
    }
  }
  if (figure.curves.size() > species_count) figure.caption += " Level lines are the stationary state in theory.";
  return figure;
}

Figure variance_figure(const Json& measured) {
  return {"density_variance", "Variance between replicas", "The variance of the whole lattice's density.",
          {"time"},           {"variance of the density"}, species_in_time(measured, {"series", "variance"}, {})};
}

Figure survivors_figure(const Json& measured) {
  std::vector<Curve> curves =
      species_in_time(measured, {"survival", "probability"}, member(measured, {"survival", "error"}));
  if (measured.contains("activity")) {
    curves.push_back({"activity", Curve::Kind::measured, static_cast<int>(curves.size()),
                      number_list(measured, {"series", "time"}), number_list(measured, {"activity", "probability"}),
                      number_list(measured, {"activity", "error"})});
  }
  std::erase_if(curves,
                [](const Curve& curve) { return std::ranges::all_of(curve.y, [](double p) { return p == 1; }); });
  return {"survival",
          "Survival",
          "The fraction of replicas that hold a species, or can still react (activity). A curve that stays at 1 is "
          "left out.",
          {"time"},
          {"fraction of replicas"},
          curves};
}

Figure final_size_figure(const Json& measured) {
  const Json& histogram = member(measured, {"epidemic", "final_size", "histogram"});
  const std::vector<double> fine_counts = number_list(histogram, {"count"});
  if (fine_counts.size() < 2) return {};
  constexpr std::size_t most_bars = 64;
  const std::size_t merged = (fine_counts.size() + most_bars - 1) / most_bars;
  const double width = histogram.at("width").get<double>() * static_cast<double>(merged);
  std::vector<double> sizes;
  std::vector<double> counts;
  for (std::size_t bin = 0; bin < fine_counts.size(); ++bin) {
    if (bin % merged == 0) {
      sizes.push_back(histogram.at("size").at(bin).get<double>());
      counts.push_back(0);
    }
    counts.back() += fine_counts[bin];
  }
  return {final_size_figure_name,
          "Final size",
          fmt::format("The individuals ever infected, in bins of {:g}. Each bin starts at its lowest size.", width),
          {"final size"},
          {"replicas"},
          {{"replicas that ended", Curve::Kind::measured, 0, sizes, counts, {}}}};
}

}  // namespace

const char* name_of(Curve::Kind kind) {
  if (kind == Curve::Kind::measured) return "measured";
  if (kind == Curve::Kind::mean_field) return "mean_field";
  return kind == Curve::Kind::one_loop ? "one_loop" : "other_theory";
}

std::vector<Figure> all_figures(const Json& analysis) {
  const Json& measured = analysis.at("measured");
  std::vector<Figure> figures{totals_figure(analysis), variance_figure(measured), survivors_figure(measured),
                              final_size_figure(measured)};
  add_transient_means(analysis, figures[0]);
  add_transient_variances(analysis, figures[1]);
  for (const Topic& topic : all_topics()) std::ranges::move(topic.figures(analysis), std::back_inserter(figures));
  for (Figure& figure : figures) std::erase_if(figure.curves, [](const Curve& curve) { return curve.x.empty(); });
  std::erase_if(figures, [](const Figure& figure) { return figure.curves.empty(); });
  return figures;
}

}  // namespace popfield::report
