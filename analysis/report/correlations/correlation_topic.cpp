#include <fmt/format.h>
#include "analysis/measure/correlations/correlations.hpp"

#include <algorithm>

#include "analysis/measure/correlations/gaussian_correlations.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/topics.hpp"

namespace popfield::report {
namespace {

/// More snapshots or sites than these, over all replicas, would add time and little precision.
Index correlated_replicas(Index replicas, Index frames, Index sites) {
  const Index by_snapshots = std::max<Index>(50'000 / frames, 32);
  const Index by_sites = std::max<Index>(10'000'000 / frames / sites, 256);
  return std::min({replicas, by_snapshots, by_sites});
}

std::vector<std::string> species_pair_names(const Model& model) {
  std::vector<std::string> names;
  for (const auto& [a, b] : species_pairs(model.species.size())) {
    names.push_back(model.species[a].name + "," + model.species[b].name);
  }
  return names;
}

Json pair_curves_json(const Model& model, const char* abscissa, const PairCurves& curves) {
  const std::vector<std::string> names = species_pair_names(model);
  Json json{{abscissa, curves.x}};
  for (std::size_t pair = 0; pair < curves.value.size(); ++pair) json["value"][names[pair]] = curves.value[pair];
  for (std::size_t pair = 0; pair < curves.error.size(); ++pair) json["error"][names[pair]] = curves.error[pair];
  return json;
}

Json correlation_curves_json(const Model& model, const CorrelationCurves& curves) {
  const std::vector<GridAxis> axes = grid_axes(model.lattice);
  const auto family = [&](const char* abscissa, const std::vector<PairCurves>& along, const PairCurves& radial) {
    Json json{{"radial", pair_curves_json(model, abscissa, radial)}};
    for (std::size_t i = 0; i < axes.size(); ++i) {
      json[fmt::format("axis_{}", axes[i].index)] = pair_curves_json(model, abscissa, along[i]);
    }
    return json;
  };
  Json json{{"structure_factor", family("q", curves.axis_spectra, curves.radial_spectrum)}};
  if (!curves.axis_functions.empty()) json["function"] = family("r", curves.axis_functions, curves.radial_function);
  return json;
}

/// Whether the analysis of the totals found a stationary state.
bool totals_have_settled(const Model& model, const Json& analysis) {
  return member(analysis, {"measured", "density"}).size() == model.species.size();
}

void add_correlation_notes(const Model& model, const Correlations& measured, Json& analysis) {
  Json& notes = analysis["notes"];
  if (!totals_have_settled(model, analysis)) {
    notes.push_back("The state is not known to be stationary, so the correlations describe only the snapshots used.");
  }
  if (measured.errors == ErrorSource::mode_count) {
    notes.push_back(
        "With fewer than 8 snapshots, C(r) has no errors, and those of S(q) and the correlation lengths assume "
        "Gaussian modes. Lower record.snapshots or raise run.replicas.");
  }
  if (model.lattice.has(Boundary::absorbing)) {
    notes.push_back("The dip in density at an absorbing wall is part of S(q), C(r) and the correlation lengths.");
  }
  if (measured.first_axis.x.empty()) {
    notes.push_back("No structure_factor: axis 0 is one site long. The other axes are under correlations.");
  }
  if (std::ranges::max(model.lattice.shape) / 2 > max_axis_harmonics) {
    notes.push_back(fmt::format("Along an axis, S(q) has errors and a prediction for the first {} harmonics only.",
                                max_axis_harmonics));
  }
  std::vector<std::string> unresolved;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (!measured.lengths[a]) unresolved.push_back(model.species[a].name);
  }
  if (unresolved.empty()) return;
  notes.push_back(fmt::format(
      "No correlation length for {}: S(q) shows no peak at q = 0 whose width the lattice and the snapshots resolve.",
      fmt::join(unresolved, " or ")));
}

void add_gaussian_correlations(const Model& model, const Correlations& measured, Json& analysis) {
  const GaussianCorrelations gaussian = gaussian_correlations(model, measured);
  if (!gaussian.curves) {
    analysis["theory"]["notes"].push_back(fmt::format("No Gaussian correlations: {}.", gaussian.obstacle));
    return;
  }
  analysis["theory"]["correlations"] = correlation_curves_json(model, *gaussian.curves);
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (gaussian.lengths[a]) analysis["theory"]["correlation_length"][model.species[a].name] = *gaussian.lengths[a];
  }
  if (gaussian.curves->axis_functions.empty()) {
    analysis["theory"]["notes"].push_back("No Gaussian C(r): correlations reach too far for its sum over modes.");
  }
}

/// Why nothing can be measured; empty if something can.
std::string correlation_obstacle(const AnalysisInput& input, Index first_frame) {
  const std::size_t dimensions = grid_axes(input.run.model().lattice).size();
  if (dimensions == 0) return "the model has one site";
  if (dimensions > max_correlation_dimensions) return "they are measured in up to 4 dimensions";
  if (input.run.snapshot_times().empty() || input.run.replicas() == 0) return "the run holds no snapshot";
  if (first_frame < std::ssize(input.run.snapshot_times())) return "";
  return fmt::format("the last snapshot, at time {:g}, comes before --from", input.run.snapshot_times().back());
}

void add_correlations(const AnalysisInput& input, Json& analysis) {
  const Model& model = input.run.model();
  const std::vector<double>& times = input.run.snapshot_times();
  Index first = std::ranges::lower_bound(times, input.from * (1 - 1e-12)) - times.begin();
  const bool falls_back = input.from_is_automatic && first > 0 && first == std::ssize(times);
  if (falls_back) --first;
  if (const std::string obstacle = correlation_obstacle(input, first); !obstacle.empty()) {
    analysis["notes"].push_back(fmt::format("No spatial correlations: {}.", obstacle));
    return;
  }
  const Index frames = std::ssize(times) - first;
  const Index replicas = correlated_replicas(input.run.replicas(), frames, model.lattice.sites());
  const auto read = [&](std::size_t species, Index replica, Index frame, const Box& box) {
    return input.run.snapshot(species, replica, first + frame, box);
  };
  const Correlations measured =
      measure_correlations({model.lattice, model.species.size(), replicas, frames, read}, input.world);
  if (!input.world.is_root()) return;

  if (falls_back) {
    analysis["notes"].push_back(
        fmt::format("No snapshot follows the transient, so the correlations are those of the last one, at time {:g}.",
                    times.back()));
  }
  if (replicas < input.run.replicas()) {
    analysis["notes"].push_back(
        fmt::format("The correlations use the first {} of {} replicas.", replicas, input.run.replicas()));
  }
  add_correlation_notes(model, measured, analysis);
  Json& section = analysis["measured"];
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (measured.lengths[a]) section["correlation_length"][model.species[a].name] = json_of(*measured.lengths[a]);
  }
  if (!measured.first_axis.x.empty()) section["structure_factor"] = pair_curves_json(model, "q", measured.first_axis);
  constexpr std::array sources{"replicas", "time_blocks", "mode_count"};
  section["correlations"] = {{"snapshots", frames},
                             {"replicas", replicas},
                             {"first_time", times[first]},
                             {"errors_from", sources[static_cast<std::size_t>(measured.errors)]}};
  section["correlations"].update(correlation_curves_json(model, measured.curves));
  add_gaussian_correlations(model, measured, analysis);
}

std::string correlation_text(const Json& analysis) {
  const Json& lengths = member(analysis, {"measured", "correlation_length"});
  if (lengths.empty()) return "";
  const bool predicted = !member(analysis, {"theory", "correlation_length"}).empty();
  std::vector<TextRow> rows{{"correlation length", "measured", predicted ? "Gaussian" : ""}};
  for (const auto& item : lengths.items()) {
    const auto gaussian = number(analysis, {"theory", "correlation_length", item.key()});
    rows.push_back({item.key(), with_error(item.value().at("value"), item.value().at("error")),
                    gaussian ? fmt::format("{:.4g}", *gaussian) : ""});
  }
  const Json& used = member(analysis, {"measured", "correlations"});
  const Index snapshots = used.at("snapshots").get<Index>() * used.at("replicas").get<Index>();
  return fmt::format("\n{}In lattice spacings, from {} snapshot{} from time {:g} on.\n", aligned(rows), snapshots,
                     snapshots == 1 ? "" : "s", used.at("first_time").get<double>());
}

Figure correlation_figure(const Json& analysis, const std::string& family, const std::string& direction) {
  const bool spectrum = family == "structure_factor";
  const std::string abscissa = spectrum ? "q" : "r";
  const std::string where = direction == "radial" ? "radially averaged" : "along axis " + direction.substr(5);
  Figure figure;
  figure.name = (spectrum ? "structure_factor_" : "correlation_function_") + direction;
  figure.title = (spectrum ? "Structure factor, " : "Correlation function, ") + where;
  figure.caption = spectrum ? "Re(n_a(q) conj n_b(q))/sites. Independent particles give the mean count on a site."
                            : "Equal-time covariance of the counts on two sites, about each snapshot's mean.";
  figure.x = {spectrum ? "wave number q" : "distance r", spectrum};
  figure.y = {spectrum ? "S(q), in counts" : "C(r), in counts squared", false};
  for (const bool measured : {true, false}) {
    const Json& curves = member(analysis, {measured ? "measured" : "theory", "correlations", family, direction});
    int colour = 0;
    for (const auto& item : member(curves, {"value"}).items()) {
      figure.curves.push_back({item.key() + (measured ? "" : " Gaussian"),
                               measured ? Curve::Kind::measured : Curve::Kind::mean_field, colour++,
                               number_list(curves, {abscissa}), number_list(curves, {"value", item.key()}),
                               number_list(curves, {"error", item.key()})});
    }
  }
  return figure;
}

std::vector<Figure> correlation_figures(const Json& analysis) {
  std::vector<Figure> figures;
  for (const std::string family : {"structure_factor", "function"}) {
    const Json& directions = member(analysis, {"measured", "correlations", family});
    for (const auto& item : directions.items()) {
      const bool repeats_the_radial = family == "function" && directions.size() == 2 && item.key() != "radial";
      if (!repeats_the_radial) figures.push_back(correlation_figure(analysis, family, item.key()));
    }
  }
  return figures;
}

}  // namespace

Topic correlation_topic() { return {add_correlations, correlation_text, correlation_figures}; }

}  // namespace popfield::report
