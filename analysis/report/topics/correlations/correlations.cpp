#include "analysis/report/topics/correlations/correlations.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include "analysis/measure/correlations/gaussian_correlations.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/correlations/coarsening.hpp"
#include "analysis/report/topics/correlations/curves.hpp"
#include "analysis/report/topics/correlations/pattern.hpp"
#include "lattice/model/base/overloaded.hpp"

namespace popfield::report {
namespace {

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

const char* why_no_correlations(measure::NoCorrelations reason) {
  switch (reason) {
    case measure::NoCorrelations::one_site:
      return "the model has one site";
    case measure::NoCorrelations::too_many_dimensions:
      return "they are measured in up to 4 dimensions";
    case measure::NoCorrelations::no_snapshot:
      return "the run holds no snapshot";
    case measure::NoCorrelations::none_after_from:
      return "the last snapshot comes before --from";
    case measure::NoCorrelations::no_partner:
      return "to take them about a mean that differs by site needs two replicas on one landscape, or two snapshots of "
             "a "
             "settled run, at the same phase of any drive";
  }
  throw std::logic_error("no correlations for no reason");
}

const char* why_no_length(measure::NoLength reason) {
  switch (reason) {
    case measure::NoLength::unresolved:
      return "S(q) shows no peak whose width the lattice and the snapshots resolve";
    case measure::NoLength::spectrum_misfit:
      return "S(q) does not have the Ornstein-Zernike form, so no single length describes it";
    case measure::NoLength::function_misfit:
      return "C(r) does not fall as the width of S(q) would have it, so no single length describes both";
    case measure::NoLength::no_peak_width:
      return "S(q) peaks away from 0, and the peak has no measured width";
    case measure::NoLength::follows_pattern:
      return "S(q) is shaped by another species' pattern, and has no peak of its own";
    case measure::NoLength::no_steady_mean:
      return "it accumulates, so it has no mean over time to take its correlations about";
    case measure::NoLength::uneven_noise:
      return "under a capacity above 1, an uneven density leaves the level of uncorrelated sites unknown";
  }
  throw std::logic_error("no length for no reason");
}

std::string snapshots_phrase(const measure::SnapshotStructure& used) {
  const Index snapshots = used.measured.frames * used.measured.replicas;
  if (used.baseline != measure::Baseline::own_mean) {
    const std::string pairs =
        fmt::format("the difference{0} within {1} pair{0} of snapshots", snapshots > 1 ? "s" : "", snapshots);
    if (used.baseline == measure::Baseline::later_snapshot)
      return fmt::format("{}, {:g} apart, from time {:g} on", pairs, used.separation, used.first_time);
    return fmt::format(fmt::runtime(used.measured.frames > 1 ? "{} of two replicas, from time {:g} on"
                                                             : "{} of two replicas, at time {:g}"),
                       pairs, used.first_time);
  }
  if (used.measured.frames > 1) return fmt::format("{} snapshots from time {:g} on", snapshots, used.first_time);
  return fmt::format("{} snapshot{} at time {:g}", snapshots, snapshots == 1 ? "" : "s", used.first_time);
}

std::string snapshots_sentence(const measure::SnapshotStructure& used) {
  return "From " + snapshots_phrase(used) + ".";
}

void write_correlations(const Findings& found, const measure::SnapshotStructure& used, Json& json) {
  const measure::Correlations& measured = used.measured;
  if (!measured.first_axis.x.empty()) {
    json["structure_factor"] = pair_curves_json(found.model(), "q", measured.first_axis);
  }
  json["correlations"] = {{"snapshots", measured.frames},
                          {"replicas", measured.replicas},
                          {"first_time", used.first_time},
                          {"errors_from", error_source_key(measured.errors)}};
  if (used.baseline != measure::Baseline::own_mean) {
    json["correlations"]["pairs_of"] = used.baseline == measure::Baseline::other_replica ? "replicas" : "times";
  }
  if (used.separation > 0) json["correlations"]["separation"] = used.separation;
  write_correlation_curves(found.model(), measured.curves, json["correlations"]);
}

/// Without curves and lengths if there is no such theory.
measure::GaussianCorrelations report_gaussian_correlations(const Findings& found,
                                                           const measure::SnapshotStructure& used, TopicOutput& out) {
  measure::GaussianCorrelations gaussian{{}, std::vector<std::optional<double>>(found.species())};
  const auto write = [&](const measure::GaussianCorrelations& predicted) {
    gaussian = predicted;
    write_correlation_curves(found.model(), gaussian.curves, out.theory["correlations"]);
    for (std::size_t a = 0; a < found.species(); ++a) {
      std::optional<double>& length = gaussian.lengths[a];
      if (measure::has_pattern(used.shapes) && !used.shapes[a].peak) length.reset();
      if (length) out.theory["correlation_length"][found.name(a)] = *length;
    }
    if (gaussian.curves.axis_functions.empty()) {
      out.theory_notes.emplace_back("No Gaussian C(r): correlations reach too far for its sum over modes.");
    }
  };
  const auto refuse = [&](const theory::NoStructureFactor& none) {
    out.theory_notes.push_back(fmt::format("No Gaussian correlations: {}.", none.reason));
  };
  // Errors from the scatter of all replicas include that of the totals which they drew.
  const bool has_all_starts =
      used.measured.errors == measure::ErrorSource::replicas && found.averaged.replicas == found.recording.replicas;
  const Model& model = has_all_starts ? found.model() : found.averaged.model;
  std::visit(Overloaded{write, refuse}, measure::gaussian_correlations(model, used.measured, found.theory.peaks));
  return gaussian;
}

void remark_on_missing_lengths(const Findings& found, const measure::SnapshotStructure& used, TopicOutput& out) {
  std::map<measure::NoLength, std::vector<std::string>> names;
  for (std::size_t a = 0; a < found.species(); ++a) {
    const auto* reason = std::get_if<measure::NoLength>(&used.shapes[a].length);
    if (reason != nullptr) names[*reason].push_back(found.name(a));
  }
  for (const auto& [reason, species] : names) {
    const std::string sentence =
        fmt::format("No correlation length for {}: {}.", fmt::join(species, " or "), why_no_length(reason));
    if (reason == measure::NoLength::spectrum_misfit || reason == measure::NoLength::function_misfit) {
      out.note(sentence);
    } else {
      out.aside(sentence);
    }
  }
}

/// Returns whether any was measured.
bool report_correlation_lengths(const Findings& found, const measure::SnapshotStructure& used,
                                const std::vector<std::optional<double>>& gaussian, TopicOutput& out) {
  remark_on_missing_lengths(found, used, out);
  std::vector<TextRow> rows{{"correlation length", "measured", ""}};
  bool is_from_pattern = false;
  for (std::size_t a = 0; a < found.species(); ++a) {
    const auto* length = std::get_if<measure::Estimate>(&used.shapes[a].length);
    if (length == nullptr) continue;
    out.measured["correlation_length"][found.name(a)] = json_of(*length);
    rows.push_back({found.name(a), with_error(length->value, length->error)});
    is_from_pattern = is_from_pattern || used.shapes[a].peak;
    // The widths of a peak at 0 and of one away from it are not alike.
    const bool is_peak_predicted = found.theory.peaks && found.theory.peaks->by_species[a];
    if (const auto& predicted = gaussian[a]; predicted && is_peak_predicted == used.shapes[a].peak.has_value()) {
      rows.front().back() = "Gaussian";
      rows.back().push_back(fmt::format("{:.4g}", *predicted));
    }
  }
  if (rows.size() == 1) return false;
  const char* meaning = is_from_pattern ? "For a peak away from 0 it is 1/(half width). " : "";
  out.show("\n" + aligned(rows) +
           wrapped("", fmt::format("In lattice spacings. {}{}", meaning, snapshots_sentence(used))));
  return true;
}

void remark_on_curves(const Findings& found, const measure::SnapshotStructure& used, TopicOutput& out) {
  const measure::Correlations& measured = used.measured;
  const Index replicas = measured.replicas * (used.baseline == measure::Baseline::other_replica ? 2 : 1);
  if (replicas < found.averaged.replicas)
    out.aside(fmt::format("The correlations use the first {} of {} replicas.", replicas, found.averaged.replicas));
  if (used.baseline == measure::Baseline::later_snapshot) {
    out.note(fmt::format(
        "S(q) and C(r) are taken about each site's mean over time, so they lack whatever outlasts a time of {:g}.",
        used.separation));
  }
  for (std::size_t a = 0; a < found.species(); ++a) {
    const auto* reason = std::get_if<measure::NoLength>(&used.shapes[a].length);
    if (reason != nullptr && *reason == measure::NoLength::no_steady_mean)
      out.warn(
          fmt::format("{} accumulates, so its S(q) and C(r) also hold the profile of what it gains.", found.name(a)));
  }
  if (measured.errors == measure::ErrorSource::mode_count) {
    out.aside("With fewer than 8 snapshots, C(r) has no errors, and those of S(q) assume Gaussian modes.");
  }
  const Lattice& lattice = found.model().lattice;
  if (lattice.has(Boundary::absorbing) && used.baseline == measure::Baseline::own_mean)
    out.aside("The dip in density at an absorbing wall is part of S(q) and C(r).");
  if (measured.first_axis.x.empty()) {
    out.aside("No structure_factor: axis 0 is one site long. The other axes are under correlations.");
  }
  if (std::ranges::max(lattice.shape) / 2 > measure::max_axis_harmonics) {
    out.aside(fmt::format("Along an axis, S(q) has errors and a prediction for the first {} harmonics only.",
                          measure::max_axis_harmonics));
  }
}

/// For a run in which a length or a peak is printed.
void warn_of_snapshots(const measure::RunCorrelations& run, const measure::SnapshotStructure& used,
                       const Findings& found, TopicOutput& out) {
  if (run.within_transient) {
    out.warn(fmt::format("No snapshot follows the transient, so the lengths are those of the last one, at time {:g}.",
                         used.first_time));
  }
  const bool lacks_errors = used.measured.errors == measure::ErrorSource::mode_count;
  if (lacks_errors || run.lacks_snapshots) {
    out.warn(
        fmt::format("The lengths from S(q) rest on too few snapshots to show that they have settled{}. Set "
                    "record.snapshots = {:.2g}.",
                    lacks_errors ? ", and their errors assume Gaussian modes" : "", found.recording.end_time() / 20));
  }
  if (found.model().lattice.has(Boundary::absorbing) && used.baseline == measure::Baseline::own_mean) {
    out.warn("The lengths from S(q) count the dip in density at an absorbing wall as a correlation.");
  }
}

void report_settled_structure(const measure::RunCorrelations& run, const measure::SnapshotStructure& used,
                              const Findings& found, TopicOutput& out) {
  const measure::GaussianCorrelations gaussian = report_gaussian_correlations(found, used, out);
  report_pattern(used.shapes, true, snapshots_sentence(used), found, out);
  const bool has_length = report_correlation_lengths(found, used, gaussian.lengths, out);
  if (has_length || measure::has_pattern(used.shapes)) warn_of_snapshots(run, used, found, out);
  write_correlations(found, used, out.measured);
  remark_on_curves(found, used, out);
  show_correlation_figures(found.model(), used.measured.curves, gaussian.curves, snapshots_sentence(used), out);
}

void report_changing_structure(const measure::RunCorrelations& run, const Findings& found, TopicOutput& out) {
  // Where nothing is known to change, --from still says which snapshots to average.
  const bool is_asked_for = found.regime() == measure::Regime::unclear && !found.from.is_automatic;
  const measure::SnapshotStructure& used =
      run.pooled && (is_asked_for || found.diagnosis.repeats) ? *run.pooled : run.last;
  const char* reason =
      run.pooled ? "the run is not known to keep to one state" : "it changes from snapshot to snapshot";
  if (found.diagnosis.repeats)
    reason = "it changes with the phase of the drive, over which the snapshots are averaged as they fall";
  const std::string sentence =
      fmt::format("No correlation length: {}. S(q) and C(r) come from {}.", reason, snapshots_phrase(used));
  if (measure::keeps_one_state(found.regime()) && !run.coarsening) {
    out.note(sentence);
  } else {
    out.aside(sentence);
  }
  if (run.coarsening) report_coarsening(*run.coarsening, found, out);
  if (run.coarsening && found.drive.settled_from > 0.0) {
    out.warn(
        fmt::format("The growth of the domains is timed from 0, and not from the last change of the rules at {:g}.",
                    *found.drive.settled_from));
  }
  if (!run.coarsening && run.lacks_snapshots && found.regime() != measure::Regime::absorbed) {
    out.note(
        fmt::format("The lattice holds domains, and too few snapshots to show whether they grow. Set record.snapshots "
                    "= {:.2g} for the length against time.",
                    found.recording.end_time() / 20));
  }
  report_pattern(used.shapes, false, snapshots_sentence(used), found, out);
  write_correlations(found, used, out.measured);
  remark_on_curves(found, used, out);
  show_correlation_figures(found.model(), used.measured.curves, {}, snapshots_sentence(used), out);
}

}  // namespace

void report_correlations(const measure::CorrelationOutcome& outcome, const Findings& found, TopicOutput& out) {
  const auto refuse = [&](measure::NoCorrelations reason) {
    const std::string sentence = fmt::format("No spatial correlations: {}.", why_no_correlations(reason));
    // Whoever set record.snapshots looks for what they show.
    if (reason != measure::NoCorrelations::one_site && found.model().record.snapshots) {
      out.note(sentence);
    } else {
      out.aside(sentence);
    }
  };
  const auto report = [&](const measure::RunCorrelations& run) {
    if (run.last.baseline == measure::Baseline::later_snapshot && !found.diagnosis.has_settled()) {
      refuse(measure::NoCorrelations::no_partner);
    } else if (run.pooled && measure::keeps_one_state(found.regime())) {
      report_settled_structure(run, *run.pooled, found, out);
    } else {
      report_changing_structure(run, found, out);
    }
  };
  std::visit(Overloaded{report, refuse}, outcome);
}

}  // namespace popfield::report
