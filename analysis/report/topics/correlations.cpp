#include "analysis/report/topics/correlations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "analysis/measure/correlations/gaussian_correlations.hpp"
#include "analysis/measure/correlations/grid.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "lattice/model/base/overloaded.hpp"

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

const char* error_source_key(measure::ErrorSource source) {
  switch (source) {
    case measure::ErrorSource::replicas:
      return "replicas";
    case measure::ErrorSource::time_blocks:
      return "time_blocks";
    case measure::ErrorSource::mode_count:
      return "mode_count";
  }
  throw std::logic_error("errors from no source");
}

void write_correlations(const Findings& found, const measure::RunCorrelations& run, Json& json) {
  const measure::Correlations& measured = run.measured;
  for (std::size_t a = 0; a < found.species(); ++a) {
    if (measured.lengths[a]) json["correlation_length"][found.name(a)] = json_of(*measured.lengths[a]);
  }
  if (!measured.first_axis.x.empty())
    json["structure_factor"] = pair_curves_json(found.model(), "q", measured.first_axis);
  json["correlations"] = {{"snapshots", run.snapshots},
                          {"replicas", run.replicas},
                          {"first_time", run.first_time},
                          {"errors_from", error_source_key(measured.errors)}};
  write_correlation_curves(found.model(), measured.curves, json["correlations"]);
}

void write_gaussian_correlations(const Findings& found, const measure::GaussianCorrelations& gaussian,
                                 TopicOutput& out) {
  write_correlation_curves(found.model(), gaussian.curves, out.theory["correlations"]);
  for (std::size_t a = 0; a < found.species(); ++a) {
    if (gaussian.lengths[a]) out.theory["correlation_length"][found.name(a)] = *gaussian.lengths[a];
  }
  if (gaussian.curves.axis_functions.empty()) {
    out.theory_notes.emplace_back("No Gaussian C(r): correlations reach too far for its sum over modes.");
  }
}

void note_snapshots_used(const Findings& found, const measure::RunCorrelations& run, TopicOutput& out) {
  if (run.within_transient) {
    out.note(
        fmt::format("No snapshot follows the transient, so the correlations are those of the last one, at time {:g}.",
                    run.first_time));
  }
  if (run.replicas < found.recording.replicas) {
    out.note(fmt::format("The correlations use the first {} of {} replicas.", run.replicas, found.recording.replicas));
  }
  if (!std::ranges::all_of(found.stationary.density, [](const auto& density) { return density.has_value(); })) {
    out.note("The state is not known to be stationary, so the correlations describe only the snapshots used.");
  }
  if (run.measured.errors == measure::ErrorSource::mode_count) {
    out.note(
        "With fewer than 8 snapshots, C(r) has no errors, and those of S(q) and the correlation lengths assume "
        "Gaussian modes. Lower record.snapshots or raise run.replicas.");
  }
}

void note_correlation_limits(const Findings& found, const measure::Correlations& measured, TopicOutput& out) {
  const Lattice& lattice = found.model().lattice;
  if (lattice.has(Boundary::absorbing)) {
    out.note("The dip in density at an absorbing wall is part of S(q), C(r) and the correlation lengths.");
  }
  if (measured.first_axis.x.empty()) {
    out.note("No structure_factor: axis 0 is one site long. The other axes are under correlations.");
  }
  if (std::ranges::max(lattice.shape) / 2 > measure::max_axis_harmonics) {
    out.note(fmt::format("Along an axis, S(q) has errors and a prediction for the first {} harmonics only.",
                         measure::max_axis_harmonics));
  }
  std::vector<std::string> unresolved;
  for (std::size_t a = 0; a < found.species(); ++a) {
    if (!measured.lengths[a]) unresolved.push_back(found.name(a));
  }
  if (unresolved.empty()) return;
  out.note(fmt::format(
      "No correlation length for {}: S(q) shows no peak at q = 0 whose width the lattice and the snapshots resolve.",
      fmt::join(unresolved, " or ")));
}

std::string correlation_text(const Findings& found, const measure::RunCorrelations& run,
                             const measure::GaussianCorrelations& gaussian) {
  const bool predicted = std::ranges::any_of(gaussian.lengths, [](const auto& length) { return length.has_value(); });
  std::vector<TextRow> rows{{"correlation length", "measured", predicted ? "Gaussian" : ""}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    const auto& length = run.measured.lengths[a];
    if (!length) continue;
    rows.push_back({found.name(a), with_error(length->value, length->error)});
    if (predicted && gaussian.lengths[a]) rows.back().push_back(fmt::format("{:.4g}", *gaussian.lengths[a]));
  }
  if (rows.size() == 1) return "";
  const Index snapshots = run.snapshots * run.replicas;
  return fmt::format("\n{}In lattice spacings, from {} snapshot{} from time {:g} on.\n", aligned(rows), snapshots,
                     snapshots == 1 ? "" : "s", run.first_time);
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

void show_correlation_figures(const Model& model, const measure::CorrelationCurves& measured,
                              const measure::CorrelationCurves& gaussian, TopicOutput& out) {
  const Figure spectrum{"structure_factor",
                        "Structure factor",
                        "Re(n_a(q) conj n_b(q))/sites. Independent particles give the mean count on a site.",
                        {"wave number q", true},
                        {"S(q), in counts"}};
  show_directions(model, spectrum, structure_factors(model, measured), structure_factors(model, gaussian), out);

  const Figure function{"correlation_function",
                        "Correlation function",
                        "Equal-time covariance of the counts on two sites, about each snapshot's mean.",
                        {"distance r"},
                        {"C(r), in counts squared"}};
  Directions directions = correlation_functions(model, measured);
  if (measured.axis_functions.size() == 1) directions.pop_back();  // On a line, the axis repeats the radial average.
  show_directions(model, function, directions, correlation_functions(model, gaussian), out);
}

void report_measured_correlations(const measure::RunCorrelations& run, const Findings& found, TopicOutput& out) {
  write_correlations(found, run, out.measured);
  measure::GaussianCorrelations gaussian;  // Without curves and lengths, if there is no such theory.
  std::visit(Overloaded{[&](const measure::GaussianCorrelations& predicted) {
                          gaussian = predicted;
                          write_gaussian_correlations(found, predicted, out);
                        },
                        [&](const theory::NoStructureFactor& none) {
                          out.theory_notes.push_back(fmt::format("No Gaussian correlations: {}.", none.reason));
                        }},
             measure::gaussian_correlations(found.model(), run.measured));
  note_snapshots_used(found, run, out);
  note_correlation_limits(found, run.measured, out);
  out.show(correlation_text(found, run, gaussian));
  show_correlation_figures(found.model(), run.measured.curves, gaussian.curves, out);
}

}  // namespace

void report_correlations(const measure::CorrelationOutcome& outcome, const Findings& found, TopicOutput& out) {
  std::visit(Overloaded{[&](const measure::RunCorrelations& run) { report_measured_correlations(run, found, out); },
                        [&](const measure::NoCorrelations& none) {
                          out.note(fmt::format("No spatial correlations: {}.", none.reason));
                        }},
             outcome);
}

}  // namespace popfield::report
