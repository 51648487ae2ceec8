#include "lattice/landscape/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/disorder.hpp"
#include "lattice/landscape/formats/array_file.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/landscape/starts.hpp"
#include "lattice/landscape/tile_grid.hpp"
#include "lattice/model/base/error.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline landscape {

/// All that a survey depends on.
struct SurveyInputs {
  explicit SurveyInputs(const Model& model) : shape(model.lattice.shape) {
    const auto add = [&](auto... values) { (numbers.push_back(static_cast<double>(values)), ...); };
    add(model.lattice.volume, model.lattice.capacity.value_or(0), model.species.size());
    expressions.push_back(model.lattice.mask ? model.lattice.mask->expression : Expression::constant(1));
    for (const SiteField& field : model.fields) {
      texts.insert(texts.end(), {field.name, source_text(field)});
      add(field.no_data.has_value(), field.no_data.value_or(0));
      if (const auto* disorder = std::get_if<Disorder>(&field.source)) {
        add(disorder->distribution, disorder->mean, disorder->spread, disorder->least, disorder->most);
        texts.push_back(disorder->seed ? std::to_string(*disorder->seed) : "");
      }
    }
    for (const StartEntry& entry : initial_entries(model)) {
      const Placement& placement = entry.placement;
      add(entry.species, entry.kind(), entry.layer(), placement.count.value_or(0), placement.density);
      boxes.push_back(placement.box);
      expressions.push_back(placement.profile ? placement.profile->amount.expression : Expression::constant(0));
    }
  }

  bool operator==(const SurveyInputs&) const = default;

  std::vector<Index> shape;
  std::vector<double> numbers;
  std::vector<std::string> texts;
  std::vector<Box> boxes;
  std::vector<Expression> expressions;
};

struct FullSurvey {
  SurveyInputs inputs;
  Survey survey;
  std::vector<Index> open_sites_by_tile;
};

namespace {

/// What one tile adds up to. Tiles are summed in their own order, so that no bit depends on the surveyors.
struct TileSums {
  static std::size_t size(std::size_t species) { return 2 + 2 * species; }

  double& open_sites() const { return values[0]; }
  double& background_sites() const { return values[1]; }
  /// Expected particles of a species, from the entries that are not scattered.
  double& particles(std::size_t species, bool in_background) const {
    return values[2 + 2 * species + (in_background ? 1 : 0)];
  }

  std::span<double> values;
};

/// One pass over the lattice, in a typical replica.
class SurveyPass {
 public:
  SurveyPass(const Model& model, Landscape landscape)
      : model_(model),
        landscape_(std::move(landscape)),
        entries_(initial_entries(model)),
        tiles_(model.lattice.box()),
        width_(TileSums::size(model.species.size())),
        sums_(width_ * tiles_.size()),
        highest_(model.fields.size(), -HUGE_VAL),
        minus_lowest_(highest_),
        peaks_(model.species.size()) {
    landscape_.start({0, 0});
    std::ranges::stable_sort(entries_, {}, &StartEntry::kind);
  }

  void run(const Surveyors& surveyors) {
    surveyors.share_tiles(tiles_.size(), [&](Index number) { visit(tiles_.tile(number), sums_of(number)); });
    surveyors.sum(sums_);
    for (std::vector<double>* values : {&highest_, &minus_lowest_, &peaks_}) surveyors.max(*values);
  }

  std::vector<Index> open_sites_by_tile() {
    std::vector<Index> open(tiles_.size());
    for (Index number = 0; number < tiles_.size(); ++number) open[number] = std::llround(sums_of(number).open_sites());
    return open;
  }

  /// Fills in all that depends on the sites.
  void conclude(Survey& survey) const {
    std::vector<double> all(width_);
    for (std::size_t index = 0; index < sums_.size(); ++index) all[index % width_] += sums_[index];
    const TileSums total{all};
    const Lattice& lattice = model_.lattice;
    if (lattice.mask && total.open_sites() == 0) {
      throw InputError(
          fmt::format("{}: lattice.mask is \"{}\", which is true on no site; it must be true on those "
                      "that are open",
                      model_.where("lattice.mask"), lattice.mask->text));
    }
    survey.open_share = total.open_sites() / static_cast<double>(lattice.sites());
    for (std::size_t index = 0; index < model_.fields.size(); ++index) {
      if (is_array(model_.fields[index])) survey.field_ranges[index] = {-minus_lowest_[index], highest_[index]};
    }
    if (lattice.mask || has_profiles(entries_)) conclude_start(total, survey);
  }

 private:
  TileSums sums_of(Index tile) { return {std::span(sums_).subspan(tile * width_, width_)}; }

  void visit(const Box& tile, const TileSums& sums) {
    const Lattice& lattice = model_.lattice;
    const TileStart start(landscape_, lattice.volume, tile,
                          std::span(entries_).first(lattice.capacity ? entries_.size() : 0));
    for (Index site = 0, sites = tile.sites(); site < sites; ++site) {
      if (!start.is_open(site)) continue;
      ++sums.open_sites();
      if (start.layer(site) == StartEntry::Layer::background) ++sums.background_sites();
    }
    for (std::size_t index = 0; index < model_.fields.size(); ++index) {
      if (is_array(model_.fields[index])) visit_array(index, tile, start);
    }
    if (lattice.mask || has_profiles(entries_)) visit_start(tile, start, sums);
  }

  void visit_array(std::size_t index, const Box& tile, const TileStart& start) {
    const std::optional<WrittenExpression>& mask = model_.lattice.mask;
    const bool may_open = mask && landscape_.differs_by_replica(mask->expression);
    std::vector<double> values(tile.sites());
    landscape_.evaluate(Expression::named(model_.fields[index].name), tile, values);
    for (Index site = 0; site < std::ssize(values); ++site) {
      if (!std::isfinite(values[site])) {
        if (start.is_open(site)) refuse_entry(model_.fields[index], values[site], tile.point_at(site));
      } else if (may_open || start.is_open(site)) {
        highest_[index] = std::max(highest_[index], values[site]);
        minus_lowest_[index] = std::max(minus_lowest_[index], -values[site]);
      }
    }
  }

  [[noreturn]] void refuse_entry(const SiteField& field, double value, const Point& site) const {
    const std::string place = fmt::format("{}: {}", model_.where(field.key), source_text(field));
    if (!std::isnan(value)) {
      throw InputError(fmt::format("{} has {} at {}; make it finite, or close the site with lattice.mask", place, value,
                                   site_text(site, model_.lattice)));
    }
    throw InputError(
        fmt::format("{0} has no value (NaN, or no data) at {1}; say what stands for it, as with nodata = 0 under "
                    "[field.{2}], or close such sites, as with mask = \"{2} >= 0\" under [lattice]",
                    place, site_text(site, model_.lattice), field.name));
  }

  /// Under a capacity, densities hold for the slots that exact counts leave.
  void visit_start(const Box& tile, const TileStart& start, const TileSums& sums) {
    const double slots = model_.lattice.capacity ? *model_.lattice.capacity : HUGE_VAL;
    std::vector<double> share_left(tile.sites(), 1);
    std::vector<std::vector<double>> expected(model_.species.size());
    for (const StartEntry& entry : entries_) {
      if (entry.kind() == StartEntry::Kind::scattered) continue;
      const bool is_exact = entry.kind() == StartEntry::Kind::exact;
      std::vector<double>& own = expected[entry.species];
      own.resize(share_left.size());
      double& sum = sums.particles(entry.species, entry.layer() == StartEntry::Layer::background);
      start.for_each_amount(entry, [&](Index site, double amount) {
        if (!(amount > 0 && std::isfinite(amount))) return;
        const double particles = is_exact ? amount : amount * std::max(share_left[site], 0.0);
        if (is_exact) share_left[site] -= amount / slots;
        sum += particles;
        own[site] += particles;
        peaks_[entry.species] = std::max(peaks_[entry.species], own[site]);
      });
    }
  }

  void conclude_start(const TileSums& total, Survey& survey) const {
    const Lattice& lattice = model_.lattice;
    std::vector<double> scattered(model_.species.size());
    std::vector<double> peaks = peaks_;
    for (const StartEntry& entry : entries_) {
      if (entry.kind() != StartEntry::Kind::scattered) continue;
      const auto count = static_cast<double>(entry.placement.count.value_or(0));
      scattered[entry.species] += count;
      peaks[entry.species] +=
          count / std::max(1.0, survey.open_share * static_cast<double>(entry.placement.box.sites()));
    }
    double left = 1;
    if (lattice.capacity && total.background_sites() > 0)
      left -= std::accumulate(scattered.begin(), scattered.end(), 0.0) / (total.background_sites() * *lattice.capacity);
    for (std::size_t species = 0; species < scattered.size(); ++species) {
      const double particles =
          scattered[species] + total.particles(species, false) + std::max(left, 0.0) * total.particles(species, true);
      survey.mean_start[species] = particles / (total.open_sites() * lattice.volume);
      survey.peak_start[species] = peaks[species] / lattice.volume;
    }
  }

  const Model& model_;
  Landscape landscape_;
  std::vector<StartEntry> entries_;  ///< The exact ones first.
  TileGrid tiles_;
  std::size_t width_;
  std::vector<double> sums_;                    ///< TileSums, by tile.
  std::vector<double> highest_, minus_lowest_;  ///< By field.
  std::vector<double> peaks_;                   ///< By species, in particles.
};

/// As far as it can be had without looking at any site.
Survey survey_from_afar(const Model& model) {
  Survey survey;
  for (const SiteField& field : model.fields) {
    const auto* disorder = std::get_if<Disorder>(&field.source);
    survey.field_ranges.push_back(disorder != nullptr ? disorder_range(*disorder) : Interval());
  }
  const double volume = model.lattice.volume;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    double peak = 0;
    for (const Placement& placement : model.species[species].initial) {
      const double per_site =
          static_cast<double>(placement.count.value_or(0)) / static_cast<double>(placement.box.sites());
      peak += placement.density + per_site / volume;
    }
    survey.mean_start.push_back(model.initial_density(species));
    survey.peak_start.push_back(model.lattice.capacity ? std::min(peak, *model.lattice.capacity / volume) : peak);
  }
  return survey;
}

std::shared_ptr<const FullSurvey> full_survey(const Model& model, const Surveyors& surveyors) {
  constexpr std::size_t most_kept = 8;
  const std::shared_ptr<const ArrayLibrary> library = library_of(model);
  std::vector<std::shared_ptr<const FullSurvey>>& kept = library->surveys();
  SurveyInputs inputs(model);
  const auto found = std::ranges::find_if(kept, [&](const auto& one) { return one->inputs == inputs; });
  // One surveyor may have made it alone, and the others then need that one's help.
  double is_missing = found == kept.end() ? 1 : 0;
  surveyors.max(std::span(&is_missing, 1));
  if (is_missing == 0) return *found;

  std::optional<SurveyPass> pass;
  surveyors.together([&] { pass.emplace(model, Landscape(model)); });
  pass.value().run(surveyors);
  Survey survey = survey_from_afar(model);
  pass.value().conclude(survey);
  if (kept.size() == most_kept) kept.erase(kept.begin());
  return kept.emplace_back(
      std::make_shared<const FullSurvey>(FullSurvey{std::move(inputs), survey, pass.value().open_sites_by_tile()}));
}

}  // namespace

Survey survey_of(const Model& model) { return survey_of(model, Surveyors()); }

Survey survey_of(const Model& model, const Surveyors& surveyors) {
  if (model.lattice.mask || std::ranges::any_of(model.fields, is_array) || has_profiles(initial_entries(model)))
    return full_survey(model, surveyors)->survey;
  return survey_from_afar(model);
}

std::vector<Index> open_sites_by_tile(const Model& model) {
  return full_survey(model, Surveyors())->open_sites_by_tile;
}

std::string site_text(const Point& site, const Lattice& lattice) {
  std::string text = lattice.well_mixed() ? "the one site" : "";
  for (int axis = 0; axis < lattice.dimensions(); ++axis)
    text += fmt::format("{}{} = {}", axis > 0 ? ", " : "", axis_name(axis), site[axis]);
  return text;
}

}  // namespace popfield::inline landscape
