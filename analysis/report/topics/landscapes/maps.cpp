#include "analysis/report/topics/landscapes/maps.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/statistics/phase_fit.hpp"
#include "analysis/measure/waves/pole/conservation.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::report {
namespace {

/// Sentences, each after a space, on what a cell stands for.
std::string cell_sentences(const measure::CellGrid& grid, const Lattice& lattice) {
  std::vector<Index> block;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) block.push_back(grid.block(axis));
  const bool is_map = grid.axes().size() > 1;
  std::string text;
  if (std::ranges::max(block) > 1) {
    text = fmt::format(" Each {} is the mean of {} sites{}.", is_map ? "cell" : "point", fmt::join(block, " x "),
                       lattice.mask ? ", or of the open ones among them" : "");
  }
  return text;
}

Curve curve_on_open_cells(const Curve& curve) {
  Curve kept{curve.label, curve.kind, curve.colour, {}, {}, {}};
  for (std::size_t i = 0; i < curve.y.size(); ++i) {
    if (std::isnan(curve.y[i])) continue;
    kept.x.push_back(curve.x[i]);
    kept.y.push_back(curve.y[i]);
    if (!curve.error.empty()) kept.error.push_back(curve.error[i]);
  }
  return kept;
}

bool is_level(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
}

Figure map_figure(const std::string& name, const std::string& title, const std::string& caption,
                  const measure::CellGrid& grid, const std::string& quantity, const std::vector<double>& values) {
  const std::vector<int>& axes = grid.axes();
  Figure figure{name, title, caption, {axis_name(axes[0])}, {axes.size() > 1 ? axis_name(axes[1]) : quantity}};
  if (axes.size() == 1) {
    figure.curves.push_back(curve_on_open_cells(measured_curve(quantity, 0, grid.centres(axes[0]), values)));
    return figure;
  }
  figure.map = ColourMap{{quantity}, grid.centres(axes[0]), grid.centres(axes[1]), values};
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); }))
    figure.caption += " Closed sites are blank.";
  return figure;
}

class DensityMapReport {
 public:
  /// `predicted` may be null.
  DensityMapReport(const measure::DensityMaps& maps, const measure::MeanDensities& measured,
                   const measure::MeanDensities* predicted, std::vector<std::size_t> species, const Findings& found)
      : maps_(maps), measured_(measured), predicted_(predicted), species_(std::move(species)), found_(found) {}

  void write_densities(TopicOutput& out) const {
    out.measured["by_place"] = {{"snapshots", measured_.times.size()},
                                {"replicas", measured_.replicas},
                                {"first_time", measured_.times.front()}};
    write_grids(measured_, out.measured["by_place"]);
    if (predicted_ != nullptr) write_grids(*predicted_, out.theory["by_place"]);
  }

  void show_densities(TopicOutput& out) const {
    std::size_t plainest = 0;
    for (std::size_t i = 0; i < maps_.grids.size(); ++i) {
      if (maps_.grids[i].axes().size() > 1) {
        for (const std::size_t a : species_) show_maps(i, a, out);
        continue;
      }
      out.show(profile_figure(i));
      if (contrast_of(i) > contrast_of(plainest)) plainest = i;
    }
    out.show(profile_text(plainest));
  }

  void report_currents(TopicOutput& out) const {
    if (maps_.laws.empty()) return;
    std::vector<TextRow> rows{{"Current, in particles per time up the axis", "measured"}};
    if (predicted_ != nullptr) rows[0].emplace_back("rate equations");
    for (std::size_t i = 0; i < maps_.laws.size(); ++i) {
      const std::string wall = measure::wall_name(maps_.laws[i].direction);
      const std::string& name = found_.name(maps_.laws[i].species);
      const measure::Estimate current = measured_.currents[i];
      out.measured["current"][wall][name] = json_of(current);
      rows.push_back({fmt::format("{} through the {} wall", name, wall), with_error(current.value, current.error)});
      if (predicted_ == nullptr) continue;
      out.theory["current"][wall][name] = predicted_->currents[i].value;
      rows.back().push_back(fmt::format("{:.5g}", predicted_->currents[i].value));
    }
    out.show('\n' + aligned(rows));
  }

 private:
  /// It follows "Mean density".
  std::string source() const {
    const std::vector<double>& times = measured_.times;
    std::string text = times.size() == 1
                           ? fmt::format("at time {:g}", times.front())
                           : fmt::format("over {} snapshots from time {:g} on", times.size(), times.front());
    const bool are_survivors = found_.averaged.replicas < found_.recording.replicas;
    if (found_.recording.replicas == 1) return text;
    return text + fmt::format(", in {} {}replica{}", measured_.replicas, are_survivors ? "surviving " : "",
                              measured_.replicas > 1 ? "s" : "");
  }

  std::string caption(std::size_t i) const {
    return fmt::format("The mean density {}.{}", source(), cell_sentences(maps_.grids[i], found_.model().lattice));
  }

  /// A list, or for a map a list of rows.
  static Json cells_json(const measure::CellGrid& grid, const std::vector<double>& values) {
    if (grid.axes().size() == 1) return values;
    const auto columns = std::ssize(grid.centres(grid.axes()[1]));
    Json rows = Json::array();
    for (auto row = values.begin(); row != values.end(); row += columns)
      rows.push_back(std::vector(row, row + columns));
    return rows;
  }

  void write_grids(const measure::MeanDensities& densities, Json& parent) const {
    for (std::size_t i = 0; i < maps_.grids.size(); ++i) {
      const measure::CellGrid& grid = maps_.grids[i];
      const measure::DensityByPlace& density = densities.on_grids[i];
      Json json;
      for (const int axis : grid.axes()) json[axis_name(axis)] = grid.centres(axis);
      for (const std::size_t a : species_) json["mean"][found_.name(a)] = cells_json(grid, density.mean[a]);
      for (const std::size_t a : species_) {
        if (densities.has_errors) json["error"][found_.name(a)] = cells_json(grid, density.error[a]);
      }
      (grid.axes().size() > 1 ? parent["map"] : parent["profile"][axis_name(grid.axes()[0])]) = std::move(json);
    }
  }

  Figure profile_figure(std::size_t i) const {
    const int axis = maps_.grids[i].axes()[0];
    const std::vector<double> x = maps_.grids[i].centres(axis);
    const measure::DensityByPlace& density = measured_.on_grids[i];
    Figure figure{
        "profile_" + axis_name(axis), "Profile along " + axis_name(axis), caption(i), {axis_name(axis)}, {"density"}};
    for (const std::size_t a : species_) {
      Curve curve = measured_curve(found_.name(a), a, x, density.mean[a]);
      if (measured_.has_errors) curve.error = density.error[a];
      figure.curves.push_back(curve_on_open_cells(curve));
      if (predicted_ == nullptr) continue;
      figure.curves.push_back({curve.label + ", rate equations",
                               Curve::Kind::mean_field,
                               curve.colour,
                               x,
                               predicted_->on_grids[i].mean[a],
                               {}});
    }
    return figure;
  }

  /// The measured and the predicted one share their colours.
  void show_maps(std::size_t i, std::size_t a, TopicOutput& out) const {
    const std::string& name = found_.name(a);
    const std::string quantity = "density of " + name;
    const measure::CellGrid& grid = maps_.grids[i];
    std::vector figures{
        map_figure("map_" + name, "Map of " + name, caption(i), grid, quantity, measured_.on_grids[i].mean[a])};
    if (measured_.has_errors) figures[0].map->errors = measured_.on_grids[i].error[a];
    if (predicted_ != nullptr) {
      figures.push_back(map_figure("rate_equations_map_" + name, fmt::format("Map of {} in the rate equations", name),
                                   "The same mean, on the same scale.", grid, quantity,
                                   predicted_->on_grids[i].mean[a]));
    }
    std::array range{HUGE_VAL, -HUGE_VAL};
    for (const Figure& figure : figures) {
      for (const double value : figure.map->values) range = {std::fmin(range[0], value), std::fmax(range[1], value)};
    }
    for (Figure& figure : figures) {
      if (range[0] < range[1]) figure.map->range = range;
      out.show(std::move(figure));
    }
  }

  /// The variance along a profile.
  double contrast_of(std::size_t i) const {
    double variance = 0;
    for (const std::size_t a : species_) {
      std::vector<double> values = measured_.on_grids[i].mean[a];
      std::erase_if(values, [](double value) { return std::isnan(value); });
      if (values.size() > 1)
        variance += std::pow(measure::mean_of(values).error, 2) * static_cast<double>(values.size());
    }
    return variance;
  }

  std::string profile_text(std::size_t i) const {
    const int axis = maps_.grids[i].axes()[0];
    const std::vector<double> x = maps_.grids[i].centres(axis);
    const measure::DensityByPlace& density = measured_.on_grids[i];
    const auto plain = [](double value) { return std::isnan(value) ? "closed" : fmt::format("{:.4g}", value); };
    std::vector<TextRow> rows{{"", axis_name(axis), "measured"}};
    if (predicted_ != nullptr) rows[0].emplace_back("rate equations");
    const std::size_t shown = std::min<std::size_t>(x.size(), species_.size() > 2 ? 5 : 9);
    for (const std::size_t a : species_) {
      for (std::size_t row = 0; row < shown; ++row) {
        const std::size_t cell = row * (x.size() - 1) / std::max<std::size_t>(shown - 1, 1);
        const double mean = density.mean[a][cell];
        rows.push_back(
            {row == 0 ? found_.name(a) : "", fmt::format("{:g}", x[cell]),
             measured_.has_errors && !std::isnan(mean) ? with_error(mean, density.error[a][cell]) : plain(mean)});
        // The integrator does not control the error of so small a density.
        if (predicted_ != nullptr) {
          const double expected = predicted_->on_grids[i].mean[a][cell];
          rows.back().push_back(plain(std::abs(expected) < 1e-9 ? 0 : expected));
        }
      }
    }
    return wrapped("", fmt::format("Mean density along {}, {}", axis_name(axis), source())) + aligned(rows) +
           wrapped("", fmt::format("--json, --csv and the report have all of it{}.{}",
                                   maps_.grids.size() > 1 ? ", with the other axes and a map" : "",
                                   cell_sentences(maps_.grids[i], found_.model().lattice)));
  }

  const measure::DensityMaps& maps_;
  const measure::MeanDensities& measured_;
  const measure::MeanDensities* predicted_;
  std::vector<std::size_t> species_;
  const Findings& found_;
};

/// A species that accumulates has no mean over time.
std::vector<std::size_t> mapped_species(const measure::MeanDensities& used, const Findings& found, TopicOutput& out) {
  std::vector<std::size_t> species;
  for (std::size_t a = 0; a < found.species(); ++a) {
    if (used.times.size() > 1 && !found.stationary.density[a] && measure::only_accumulates(a, found.model())) {
      out.aside(fmt::format("No profile or map of {}: it only accumulates.", found.name(a)));
    } else {
      species.push_back(a);
    }
  }
  return species;
}

bool draws_a_conserved_total(const Model& model) {
  const auto is_drawn = [](const Placement& placement) {
    return placement.profile ? !placement.profile->is_exact : !placement.count && placement.density > 0;
  };
  std::vector<std::size_t> species(model.species.size());
  std::iota(species.begin(), species.end(), 0);
  return ModelTraits(model).is_closed() && !measure::conservation_laws(model, species).empty() &&
         std::ranges::any_of(model.species,
                             [&](const Species& one) { return std::ranges::any_of(one.initial, is_drawn); });
}

/// The most by which a cell of the `last` profile differs from the `mean` one, beyond a common factor, which the
/// totals would show. It is 0 where that is below half of the cell's error, or 1% of the highest density.
double change_of_shape(const std::vector<double>& mean, const std::vector<double>& last,
                       const std::vector<double>& errors) {
  double mean_sum = 0;
  double last_sum = 0;
  double highest = 0;
  for (std::size_t cell = 0; cell < mean.size(); ++cell) {
    if (std::isnan(mean[cell])) continue;
    mean_sum += mean[cell];
    last_sum += last[cell];
    highest = std::max(highest, mean[cell]);
  }
  double most = 0;
  for (std::size_t cell = 0; cell < mean.size() && last_sum > 1e-9; ++cell) {
    const double change = std::abs(last[cell] * mean_sum / last_sum - mean[cell]);
    if (change > 0.01 * highest && (errors.empty() || change > errors[cell] / 2)) most = std::max(most, change);
  }
  return most;
}

void warn_if_profile_relaxes(const measure::DensityMaps& maps, const measure::MeanDensities& used,
                             const measure::PredictedDensities& predicted, const std::vector<std::size_t>& species,
                             const Findings& found, TopicOutput& out) {
  for (const std::size_t a : species) {
    for (std::size_t i = 0; i < predicted.last_on_grids.size(); ++i) {
      if (maps.grids[i].axes().size() > 1) continue;
      const double change = change_of_shape(predicted.mean.on_grids[i].mean[a], predicted.last_on_grids[i][a],
                                            used.has_errors ? used.on_grids[i].error[a] : std::vector<double>());
      if (change == 0) continue;
      out.warn(fmt::format(
          "The totals hold, but in the rate equations the profile of {} still changes: in the last quarter of the "
          "snapshots it differs from their mean by up to {:.2g}. So the profiles, maps and any currents may not be "
          "those of the stationary state. Raise run.time.",
          found.name(a), change));
      return;
    }
  }
}

void remark_on_snapshots(const measure::MeanDensities& used, const Findings& found, TopicOutput& out) {
  if (!used.has_errors) {
    out.note(
        found.diagnosis.has_settled()
            ? fmt::format("The profiles and maps have no errors: those need 8 snapshots after the transient. Set "
                          "record.snapshots = {:.2g}.",
                          found.recording.end_time() / 50)
            : "The profiles and maps are those of one snapshot, and have no errors. Raise run.replicas for a mean.");
  }
  const auto period = found.drive.period();
  if (!period || used.times.size() == 1) return;
  if (const std::size_t phases = measure::phases_covered(used.times, *period); phases < 8) {
    out.warn(fmt::format(
        "The snapshots fall on {} of the drive, so the profiles and maps are not means over a whole period.",
        phases == 1 ? "one phase" : fmt::format("about {} phases", phases)));
  }
}

}  // namespace

void report_density_maps(const std::optional<measure::DensityMaps>& maps, const Findings& found, TopicOutput& out) {
  if (!maps) return;
  // Where nothing is known to change, --from still says which snapshots to average.
  const bool is_asked_for = found.regime() == measure::Regime::unclear && !found.from.is_automatic;
  const bool is_pooled = maps->pooled && (found.diagnosis.has_settled() || is_asked_for);
  const measure::MeanDensities& used = is_pooled ? *maps->pooled : maps->last;
  std::variant<measure::PredictedDensities, std::string> outcome = "the replicas have stopped at times of their own";
  if (found.averaged.stopped_replicas() == 0) outcome = measure::predict_density_maps(found.model(), *maps, used);
  const auto* predicted = std::get_if<measure::PredictedDensities>(&outcome);
  if (predicted == nullptr) {
    out.note(fmt::format("No profile or map of the rate equations: {}.", std::get<std::string>(outcome)));
  } else if (predicted->realisations > 0 &&
             (predicted->realisations < used.replicas || found.averaged.replicas < found.recording.replicas)) {
    out.warn(
        fmt::format("The rate equations' profiles and maps have the disorder of the first {} replicas. Others were "
                    "measured, so the details differ.",
                    predicted->realisations));
  }
  if (predicted != nullptr && used.replicas < static_cast<Index>(measure::few_samples) &&
      draws_a_conserved_total(found.model())) {
    out.note(
        "The run keeps a total that it drew at its start, and the rate equations' profile has the mean of that draw.");
  }
  const std::vector<std::size_t> species = mapped_species(used, found, out);
  if (predicted != nullptr && measure::keeps_one_state(found.regime()))
    warn_if_profile_relaxes(*maps, used, *predicted, species, found, out);
  const DensityMapReport report(*maps, used, predicted != nullptr ? &predicted->mean : nullptr, species, found);
  report.write_densities(out);
  report.show_densities(out);
  remark_on_snapshots(used, found, out);

  if (!ModelTraits(found.model()).has(Feature::reservoirs)) return;
  if (!measure::current_laws(found.model())) {
    out.note(
        "No current through the walls: the mean densities give it only at constant hop rates and reservoirs, with no "
        "capacity above 1 and no reactions between sites.");
  } else if (is_pooled && used.has_errors && !found.diagnosis.repeats) {
    report.report_currents(out);
  } else {
    out.note("No current through the walls: it needs a stationary run, and 8 snapshots after the transient.");
  }
}

void show_fields(const std::optional<measure::FieldMaps>& fields, const Findings& found, TopicOutput& out) {
  if (!fields) return;
  int rates = 0;
  for (const measure::FieldMap& map : fields->maps) {
    if (map.kind == measure::FieldMap::Kind::field && is_level(map.values)) continue;  // It only shapes the mask.
    std::string caption =
        map.kind == measure::FieldMap::Kind::mask ? "" : cell_sentences(fields->grid, found.model().lattice);
    if (map.differs_by_replica && found.recording.replicas > 1)
      caption += " This is the first replica's; each draws its own.";
    const auto show = [&](const std::string& name, const std::string& title, const std::string& lead,
                          const std::string& quantity) {
      out.show(map_figure(name, title, lead + caption, fields->grid, quantity, map.values));
    };
    switch (map.kind) {
      case measure::FieldMap::Kind::field:
        show("field_" + map.name, "The field " + map.name, "As the run had it.", map.name);
        break;
      case measure::FieldMap::Kind::rate:
        show(fmt::format("rate_{}", ++rates), "The rate " + map.name, "As the run had it.", "rate");
        break;
      case measure::FieldMap::Kind::mask:
        show("mask", "The mask", fmt::format("A site is open where {} is not 0.", map.name), "share of open sites");
        break;
    }
  }
  if (fields->left_out > 0) out.aside(fmt::format("{} more fields and rates have no figure.", fields->left_out));
}

}  // namespace popfield::report
