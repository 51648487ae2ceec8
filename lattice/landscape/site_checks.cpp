#include "lattice/landscape/site_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <optional>

#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/landscape/starts.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/landscape/tile_grid.hpp"
#include "lattice/model/base/error.hpp"
#include "lattice/model/channels/channel_table.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/file/model_spec.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline landscape {
namespace {

/// A rate or a density, which must be finite and not negative on the open sites of a box.
struct SiteAmount {
  std::string key;  ///< As `Model::where` takes it.
  WrittenExpression of_site;
  Box box;
  bool is_factor = false;  ///< The expression is only that part of the text which decides the sign.
  /// Set if the sign may change in the run. `of_site` is then this at the start, with each species at density 1.
  std::optional<Expression> in_the_run{};
};

/// Finds the amounts that the ranges of the fields and coordinates leave in doubt.
class DoubtfulAmounts {
 public:
  DoubtfulAmounts(const Model& model, const Survey& survey)
      : variables_(model), ranges_(variables_.size(), {0, HUGE_VAL}) {
    at_start_.emplace(time_name, Expression::constant(0));
    for (const Species& species : model.species) at_start_.emplace(species.name, Expression::constant(1));
    for (const Noise& noise : model.noises) at_start_.emplace(noise.name, Expression::constant(noise.mean()));
    for (std::size_t noise = 0; noise < model.noises.size(); ++noise)
      ranges_[variables_.noise(noise)].lower = -HUGE_VAL;
    for (std::size_t field = 0; field < model.fields.size(); ++field)
      ranges_[variables_.field(field)] = survey.field_ranges[field];
    for (int axis = 0; axis < model.lattice.dimensions(); ++axis)
      ranges_[variables_.coordinate(axis)].upper = static_cast<double>(model.lattice.shape[axis] - 1);
    for (const std::string& lever : model.levers)
      first_levers_.emplace(lever, Expression::constant(model.parameters.at(lever)));

    const Box whole = model.lattice.box();
    const ChannelTable table(model);
    for (const Channel& channel : table.all()) {
      if (channel.varying) consider(channel.varying->key, channel.varying->whole, whole);
    }
    for (const auto& [axis, ends] : model.lattice.ends) {
      for (const int end : {0, 1}) {
        Box face = whole;
        face.lower[axis] = end == 0 ? 0 : whole.upper[axis] - 1;
        face.upper[axis] = face.lower[axis] + 1;
        for (const WrittenExpression& density : ends[end].reservoir) consider("lattice.boundary", density, face);
      }
    }
    for (const ScheduledEvent& event : model.events) {
      for (const Addition& addition : event.additions) {
        for (const Placement& placement : addition.placements) {
          // Its levers may have changed by then.
          if (placement.profile && !variables_.dependence_of(placement.profile->amount.expression).on_levers)
            consider(event.key + ".add", placement.profile->amount, placement.box);
        }
      }
    }
  }

  /// Whether an expression can be positive on a site, at any time and with any counts.
  bool may_turn_positive(const Expression& expression, const Landscape& landscape, const Point& site) const {
    std::map<std::string, Expression> there;
    for (const std::string& name : expression.names()) {
      if (!variables_.dependence_of(Expression::named(name)).on_site) continue;
      double value = 0;
      landscape.evaluate(Expression::named(name), Box::of_site(site), std::span(&value, 1));
      there.emplace(name, Expression::constant(value));
    }
    return bounds_of(expression.substituted(there)).upper > rounding;
  }

  std::vector<SiteAmount> amounts;

 private:
  static constexpr double rounding = 1e-12;

  Interval bounds_of(const Expression& expression) const {
    return Formula(expression, variables_.names()).bounds(ranges_);
  }

  bool site_decides_sign(const Factors& factors) const {
    const auto keeps_sign = [&](const std::optional<Expression>& factor) {
      return !factor || bounds_of(*factor).lower >= -rounding;
    };
    return factors.of_site && !factors.mixed && factors.constant != 0 && keeps_sign(factors.of_counts) &&
           keeps_sign(factors.of_time);
  }

  void consider(const std::string& key, const WrittenExpression& written, const Box& box) {
    SiteAmount amount{key, {written.text, written.expression.substituted(first_levers_)}, box};
    Expression& expression = amount.of_site.expression;
    if (!variables_.dependence_of(expression).on_site) return;
    if (variables_.dependence_of(expression) != Dependence{.on_site = true}) {
      const Factors factors = factorise(expression, variables_);
      amount.is_factor = site_decides_sign(factors);
      if (!amount.is_factor) amount.in_the_run = expression;
      expression = amount.is_factor ? Expression::constant(factors.constant) * factors.of_site.value()
                                    : expression.substituted(at_start_);
      if (expression.names().empty()) return;
    }
    const Interval bounds = bounds_of(expression);
    if (bounds.lower < 0 || bounds.upper == HUGE_VAL || bounds.may_be_nan) amounts.push_back(std::move(amount));
  }

  Variables variables_;
  std::vector<Interval> ranges_;
  std::map<std::string, Expression> first_levers_, at_start_;
};

/// Disorder that each replica draws anew is tried in draws of its own, so that no verdict depends on run.seed.
class SiteCheck {
 public:
  SiteCheck(const Model& model, const Survey& survey)
      : model_(model),
        lattice_(model.lattice),
        landscape_(model),
        doubtful_(model, survey),
        entries_(initial_entries(model)),
        open_by_entry_(entries_.size()),
        mask_differs_(lattice_.mask && landscape_.differs_by_replica(lattice_.mask->expression)),
        checks_start_(has_profiles(entries_) || (lattice_.mask && std::ranges::any_of(entries_, has_count))) {}

  bool has_work() const { return !doubtful_.amounts.empty() || checks_start_; }

  std::vector<std::string> run(const Surveyors& surveyors) {
    constexpr Index sites_tried = 1024;
    const auto is_drawn = [](const SiteField& field) { return !is_array(field); };
    const Index draws =
        std::ranges::any_of(model_.fields, is_drawn) ? std::max<Index>(1, sites_tried / lattice_.sites()) : 1;
    const TileGrid tiles(lattice_.box());
    for (Index draw = 0; draw < draws; ++draw) {
      landscape_.start({0, static_cast<std::uint64_t>(draw)});
      std::ranges::fill(open_by_entry_, 0);
      slots_for_counts_ = 0;
      surveyors.share_tiles(tiles.size(), [&](Index number) { visit(tiles.tile(number)); });
    }
    if (checks_start_ && lattice_.mask) {
      surveyors.sum(open_by_entry_);
      surveyors.sum(std::span(&slots_for_counts_, 1));
      check_counts_find_sites();
    }
    for (const SiteAmount& amount : doubtful_.amounts) {
      if (amount.in_the_run || !landscape_.differs_by_replica(amount.of_site.expression)) continue;
      warnings_.push_back(fmt::format(
          "{}: {} is \"{}\", which rare draws may make negative, and it then counts as 0; cut the field with a range",
          model_.where(amount.key), amount.key, amount.of_site.text));
    }
    return warnings_;
  }

 private:
  static bool has_count(const StartEntry& entry) { return entry.placement.count.value_or(0) > 0; }
  std::string key_of(const StartEntry& entry) const {
    return "species." + model_.species[entry.species].name + ".initial";
  }

  [[noreturn]] void refuse(const SiteAmount& amount, double value, const Point& site, const std::string& rule) const {
    const char* verb = amount.is_factor ? "has the factor" : "is";
    if (amount.in_the_run) verb = "can be";
    const bool is_trial = landscape_.differs_by_replica(amount.of_site.expression);
    throw InputError(fmt::format("{}: {} has \"{}\", which {} {:.10g} at {}{}; {}", model_.where(amount.key),
                                 amount.key, amount.of_site.text, verb, value, site_text(site, lattice_),
                                 is_trial ? " in a trial draw" : "", rule));
  }

  [[noreturn]] void refuse_sign(const SiteAmount& amount, double value, const Point& site) const {
    const char* remedy = landscape_.differs_by_replica(amount.of_site.expression)
                             ? "cut the field, as with range = [0, inf]"
                             : "correct it, or close such sites with lattice.mask";
    refuse(
        amount, std::isnan(value) ? std::nan("") : value, site,
        fmt::format("it must be finite and not negative, so {}{}", remedy, value < 0 ? ", or write max(0, ...)" : ""));
  }

  void visit(const Box& tile) {
    const TileStart start(landscape_, lattice_.volume, tile,
                          std::span(entries_).first(lattice_.capacity ? entries_.size() : 0));
    for (const SiteAmount& amount : doubtful_.amounts) visit_amount(amount, tile, start);
    if (!checks_start_) return;
    if (has_profiles(entries_)) {
      visit_start(tile, start, StartEntry::Kind::exact);
      visit_start(tile, start, StartEntry::Kind::drawn);
    }
    if (lattice_.mask) count_open_sites(tile, start);
  }

  /// What is negative only at some times or counts is left to the engines, which take it as 0.
  void visit_amount(const SiteAmount& amount, const Box& tile, const TileStart& start) const {
    const Box part = amount.box.intersection(tile);
    if (part.empty()) return;
    std::vector<double> values(part.sites());
    landscape_.evaluate(amount.of_site.expression, part, values);
    std::optional<Index> lowest;
    for (Index site = 0; site < std::ssize(values); ++site) {
      if (values[site] >= 0 && values[site] < HUGE_VAL) continue;
      if (!start.is_open(part == tile ? site : tile.index_of(part.point_at(site)))) continue;
      if (!amount.in_the_run) refuse_sign(amount, values[site], part.point_at(site));
      if (values[site] < (lowest ? values[*lowest] : 0)) lowest = site;
    }
    if (lowest && amount.in_the_run &&
        !doubtful_.may_turn_positive(*amount.in_the_run, landscape_, part.point_at(*lowest)))
      refuse_sign(amount, values[*lowest], part.point_at(*lowest));
  }

  /// The two kinds must fit each by itself, since densities hold for the slots that exact counts leave.
  void visit_start(const Box& tile, const TileStart& start, StartEntry::Kind kind) const {
    const bool is_exact = kind == StartEntry::Kind::exact;
    const double room = lattice_.capacity.value_or(max_count) * (1 + 1e-14) + (is_exact ? count_rounding : 0);
    std::vector<double> filled(tile.sites());
    for (const StartEntry& entry : entries_) {
      if (entry.kind() != kind) continue;
      const std::optional<Profile>& profile = entry.placement.profile;
      const SiteAmount amount{key_of(entry), profile ? profile->amount : WrittenExpression(), tile};
      start.for_each_amount(entry, [&](Index site, double particles) {
        if (!(particles >= (is_exact ? -count_rounding : 0) && particles < HUGE_VAL))
          refuse_sign(amount, is_exact ? particles : particles / lattice_.volume, tile.point_at(site));
        if (is_exact && std::abs(particles - std::round(particles)) > count_rounding) {
          refuse(amount, particles, tile.point_at(site),
                 "exactly takes whole numbers, so write round(...), or give it as a density");
        }
        filled[site] = lattice_.capacity ? filled[site] + particles : particles;
        if (filled[site] <= room) return;
        throw InputError(
            fmt::format("{}: with {}, the start puts {:.10g} particles on {}, and {} is {}; lower it{}",
                        model_.where(amount.key), amount.key, filled[site], site_text(tile.point_at(site), lattice_),
                        lattice_.capacity ? "the capacity" : "the limit", lattice_.capacity.value_or(max_count),
                        lattice_.capacity ? ", or raise the capacity" : ""));
      });
    }
  }

  void count_open_sites(const Box& tile, const TileStart& start) {
    for (std::size_t index = 0; index < entries_.size(); ++index) {
      if (!has_count(entries_[index])) continue;
      entries_[index].placement.box.intersection(tile).for_each(
          [&](const Point& site) { open_by_entry_[index] += start.is_open(tile.index_of(site)) ? 1 : 0; });
    }
    for (Index site = 0, sites = tile.sites(); site < sites; ++site) {
      if (start.is_open(site) && start.layer(site) != StartEntry::Layer::site)
        slots_for_counts_ += lattice_.capacity.value_or(max_count);
    }
  }

  void check_counts_find_sites() {
    double scattered = 0;
    for (std::size_t index = 0; index < entries_.size(); ++index) {
      const StartEntry& entry = entries_[index];
      if (!has_count(entry)) continue;
      if (entry.kind() == StartEntry::Kind::scattered)
        scattered += static_cast<double>(entry.placement.count.value_or(0));
      const bool is_site = entry.placement.box.sites() == 1;
      const std::string subject =
          fmt::format("{}: {} puts a count {}, which lattice.mask", model_.where(key_of(entry)), key_of(entry),
                      is_site ? "on " + site_text(entry.placement.box.lower, lattice_) : "into a box");
      if (mask_differs_ && (is_site || open_by_entry_[index] == 0)) {
        warnings_.push_back(subject + " may close in some replicas; those start without it");
      } else if (open_by_entry_[index] == 0) {
        throw InputError(subject + " closes; move it to an open site");
      }
    }
    if (scattered <= slots_for_counts_) return;
    throw InputError(fmt::format(
        "{}: the initial counts at random sites come to {:.15g}, and lattice.mask leaves room for {:.15g}{}; lower "
        "them",
        model_.where("lattice.mask"), scattered, slots_for_counts_, mask_differs_ ? " in a trial draw" : ""));
  }

  const Model& model_;
  const Lattice& lattice_;
  Landscape landscape_;
  DoubtfulAmounts doubtful_;
  std::vector<StartEntry> entries_;
  std::vector<double> open_by_entry_;  ///< The open sites in the box of each that has a count.
  double slots_for_counts_ = 0;
  bool mask_differs_, checks_start_;
  std::vector<std::string> warnings_;
};

/// All of a model's text that the verdict can depend on. Empty if it has none.
std::string text_of_sites(const Model& model) {
  if (!model.spec) return "";
  Entry document = model.spec->document;
  std::erase_if(document.children,
                [](const Entry& section) { return section.key == "run" || section.key == "record"; });
  return format_document(document);
}

}  // namespace

std::vector<std::string> check_sites(const Model& model, const Surveyors& surveyors) {
  const Survey survey = survey_of(model, surveyors);
  const std::shared_ptr<const ArrayLibrary> library = library_of(model);
  std::optional<SiteCheck> check;
  std::vector<std::string> warnings;
  surveyors.together([&] {
    check.emplace(model, survey);
    for (const SiteField& field : model.fields) {
      if (!is_array(field)) continue;
      const std::shared_ptr<const SiteArray> array = library->array(field, model);
      for (const std::string& warning : array->warnings) {
        if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
      }
    }
  });
  if (!check.value().has_work()) return warnings;

  const std::string text = text_of_sites(model);
  double is_missing = text.empty() || !library->verdicts().contains(text) ? 1 : 0;
  surveyors.max(std::span(&is_missing, 1));
  if (is_missing > 0) library->verdicts().insert_or_assign(text, check.value().run(surveyors));
  std::ranges::copy(library->verdicts().at(text), std::back_inserter(warnings));
  return warnings;
}

}  // namespace popfield::inline landscape
