#include "analysis/report/topics/correlations/curves.hpp"

#include <fmt/format.h>

#include <string>
#include <utility>
#include <vector>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/regime/model_facts.hpp"

namespace popfield::report {
namespace {

/// A curve for each pair of species, along one axis or radially averaged.
struct DirectedCurves {
  std::string key;
  std::string phrase;
  const measure::PairCurves* curves;
};

using Directions = std::vector<DirectedCurves>;

/// The radial average comes first. None if there are no curves along the axes.
Directions directions_of(const Model& model, const measure::PairCurves& radial,
                         const std::vector<measure::PairCurves>& along) {
  if (along.empty()) return {};
  Directions directions{{"radial", "radially averaged", &radial}};
  const std::vector<measure::GridAxis> axes = measure::grid_axes(model.lattice);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    directions.push_back(
        {fmt::format("axis_{}", axes[i].index), fmt::format("along axis {}", axes[i].index), &along[i]});
  }
  return directions;
}

Directions structure_factors(const Model& model, const measure::CorrelationCurves& curves) {
  return directions_of(model, curves.radial_spectrum, curves.axis_spectra);
}

Directions correlation_functions(const Model& model, const measure::CorrelationCurves& curves) {
  return directions_of(model, curves.radial_function, curves.axis_functions);
}

std::vector<std::string> species_pair_names(const Model& model) {
  std::vector<std::string> names;
  for (const auto& [a, b] : measure::species_pairs(model.species.size())) {
    names.push_back(model.species[a].name + "," + model.species[b].name);
  }
  return names;
}

void add_pair_curves(const Model& model, const measure::PairCurves& curves, Curve::Kind kind, const char* suffix,
                     Figure& figure) {
  const std::vector<std::string> names = species_pair_names(model);
  for (std::size_t pair = 0; pair < curves.value.size(); ++pair) {
    figure.curves.push_back({names[pair] + suffix, kind, static_cast<int>(pair), curves.x, curves.value[pair], {}});
    if (!curves.error.empty()) figure.curves.back().error = curves.error[pair];
  }
}

/// A figure like `blank` for each direction that was measured.
void show_directions(const Model& model, const Figure& blank, const Directions& measured, const Directions& gaussian,
                     TopicOutput& out) {
  for (std::size_t i = 0; i < measured.size(); ++i) {
    Figure figure = blank;
    figure.name += "_" + measured[i].key;
    figure.title += ", " + measured[i].phrase;
    add_pair_curves(model, *measured[i].curves, Curve::Kind::measured, "", figure);
    if (!gaussian.empty()) add_pair_curves(model, *gaussian[i].curves, Curve::Kind::mean_field, " Gaussian", figure);
    out.show(std::move(figure));
  }
}

}  // namespace

Json pair_curves_json(const Model& model, const char* abscissa, const measure::PairCurves& curves) {
  const std::vector<std::string> names = species_pair_names(model);
  Json json{{abscissa, curves.x}};
  for (std::size_t pair = 0; pair < curves.value.size(); ++pair) json["value"][names[pair]] = curves.value[pair];
  for (std::size_t pair = 0; pair < curves.error.size(); ++pair) json["error"][names[pair]] = curves.error[pair];
  return json;
}

void write_correlation_curves(const Model& model, const measure::CorrelationCurves& curves, Json& json) {
  for (const DirectedCurves& direction : structure_factors(model, curves)) {
    json["structure_factor"][direction.key] = pair_curves_json(model, "q", *direction.curves);
  }
  for (const DirectedCurves& direction : correlation_functions(model, curves)) {
    json["function"][direction.key] = pair_curves_json(model, "r", *direction.curves);
  }
}

void show_correlation_figures(const Model& model, const measure::CorrelationCurves& measured,
                              const measure::CorrelationCurves& gaussian, const std::string& when, TopicOutput& out) {
  const Figure spectrum{"structure_factor",
                        "Structure factor",
                        "Re(n_a(q) conj n_b(q))/sites. Independent particles give the mean count on a site. " + when,
                        {"wave number q", true},
                        {"S(q), in counts"}};
  show_directions(model, spectrum, structure_factors(model, measured), structure_factors(model, gaussian), out);

  const Figure function{"correlation_function",
                        "Correlation function",
                        fmt::format("Equal-time covariance of the counts on two sites, about each {}'s mean. {}",
                                    measure::has_density_map(model) ? "site" : "snapshot", when),
                        {"distance r"},
                        {"C(r), in counts squared"}};
  Directions directions = correlation_functions(model, measured);
  if (measured.axis_functions.size() == 1) directions.pop_back();  // On a line, the axis repeats the radial average.
  show_directions(model, function, directions, correlation_functions(model, gaussian), out);
}

}  // namespace popfield::report
