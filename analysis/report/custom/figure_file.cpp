#include "analysis/report/custom/figure_file.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "analysis/report/sweep/sweep_points.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/file/encoding.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/model/resolve/values.hpp"
#include "lattice/store/arrays.hpp"

namespace popfield::report {
namespace {

/// A figure may give these for all its curves.
std::vector<std::string> with_curve_keys(std::vector<std::string> keys) {
  for (const char* key :
       {"x", "y", "where", "by", "runs", "model", "set", "vary", "gamma0", "cutoff", "critical", "omega", "times"})
    keys.emplace_back(key);
  return keys;
}

std::string text_or(const Entry& table, const std::string& key, const std::string& otherwise) {
  const Entry* entry = table.find(key);
  return entry != nullptr ? text_of(*entry) : otherwise;
}

/// One value stands for a list of it.
std::vector<Entry> one_or_many(const Entry* entry) {
  if (entry == nullptr) return {};
  return entry->kind == Entry::Kind::list ? entry->children : std::vector{*entry};
}

std::vector<std::string> one_or_many_texts(const Entry* entry) {
  std::vector<std::string> texts;
  for (const Entry& item : one_or_many(entry)) texts.push_back(text_of(item));
  return texts;
}

/// A curve's keys, and the figure's where it has none of its own.
class CurveKeys {
 public:
  CurveKeys(const Entry& figure, const Entry& curve) : figure_(figure), curve_(curve) {}

  const Entry* find(const std::string& key) const {
    const Entry* own = curve_.find(key);
    return own != nullptr ? own : figure_.find(key);
  }

  const Entry& require(const std::string& key, const std::string& example) const {
    const Entry* entry = find(key);
    return entry != nullptr ? *entry : curve_.require(key, example);
  }

  /// The curve's own `runs` or `model` comes before the figure's.
  const Entry& source() const {
    for (const Entry* table : {&curve_, &figure_}) {
      const Entry* runs = table->find("runs");
      const Entry* model = table->find("model");
      if (runs != nullptr && model != nullptr) model->reject("`runs` stands beside it; give one of the two");
      if (runs != nullptr || model != nullptr) return runs != nullptr ? *runs : *model;
    }
    return curve_.require("runs", "runs = \"sweep/*.h5\", or model = \"model.toml\"");
  }

 private:
  const Entry& figure_;
  const Entry& curve_;
};

std::vector<std::string> matching_runs(const Entry& pattern, const std::vector<std::string>& runs) {
  std::vector<std::string> matches;
  for (const std::string& run : runs) {
    if (fnmatch(("*/" + text_of(pattern)).c_str(), std::filesystem::absolute(run).c_str(), 0) == 0)
      matches.push_back(run);
  }
  if (matches.empty()) pattern.reject("no run file's path ends like this; name those files on the command line");
  return matches;
}

std::vector<double> listed_numbers(const Entry* entry) {
  std::vector<double> numbers;
  const Values plain(nullptr);
  for (Entry item : one_or_many(entry)) {
    if (item.kind != Entry::Kind::text) {
      numbers.push_back(plain.finite(item));
      continue;
    }
    for (const std::string& value : varied_values(item.text, fmt::format("{}: {}", item.place, item.path))) {
      item.text = value;
      numbers.push_back(plain.finite(item));
    }
  }
  return numbers;
}

std::optional<double> option_value(const Entry* entry, const Model& model) {
  if (entry == nullptr) return std::nullopt;
  const QuantityValues values = Quantity(*entry).evaluate({{"parameters", model.parameters}});
  if (values.value.empty()) entry->reject("the model has no " + values.missing);
  return values.value.front();
}

bool mentions(const CurvePlan& plan, const std::string& part) {
  const auto names = [&](const Quantity& quantity) { return quantity.names(part); };
  return names(plan.x) || names(plan.y) || (plan.where && names(*plan.where)) || std::ranges::any_of(plan.by, names);
}

std::vector<TheoryPoint> theory_points(const CurveKeys& keys, const std::filesystem::path& folder,
                                       const CurvePlan& plan) {
  const Entry& named = keys.source();
  const std::string path = (folder / text_of(named)).string();
  const std::vector<std::string> fixed = one_or_many_texts(keys.find("set"));
  const std::vector<std::string> varied = one_or_many_texts(keys.find("vary"));
  std::vector<TheoryPoint> points;
  try {
    const std::string text = read_model_text(path);
    for (SweepPoint overrides : sweep_points(varied, fixed)) {
      overrides.insert(overrides.begin(), fixed.begin(), fixed.end());
      points.push_back({with_arrays(parse_model(text, path, overrides)), {}});
      check_sites_together(points.back().model, Communicator::self());
    }
  } catch (const InputError& error) {
    named.reject(error.what());
  }
  for (auto& [model, options] : points) {
    // These cost the most, so they are computed only where they are drawn.
    if (!mentions(plan, ".transient.")) model.run.time.reset();
    options.thresholds = mentions(plan, ".extinction") || mentions(plan, ".focus_node_boundary");
    options.gamma0 = option_value(keys.find("gamma0"), model);
    options.cutoff = option_value(keys.find("cutoff"), model);
    options.omega = listed_numbers(keys.find("omega"));
    options.times = listed_numbers(keys.find("times"));
    if (const Entry* critical = keys.find("critical")) options.critical = text_of(*critical);
  }
  return points;
}

Curve::Kind kind_of_quantity(const Quantity& y) {
  if (y.names("measured.")) return Curve::Kind::measured;
  if (y.names(".one_loop")) return Curve::Kind::one_loop;
  if (y.names(".exact") || y.names(".closure") || y.names(".tauber")) return Curve::Kind::other_theory;
  return y.names(".mean_field") ? Curve::Kind::mean_field : Curve::Kind::other_theory;
}

void check_line_fit(const Entry& fit, const Entry& figure, const Quantity& y) {
  choice_of(fit, {"line"});
  if (!y.names("measured.")) fit.reject("the fit weighs points by their errors, so `y` must name a measurement");
  if (text_or(figure, "log", "").starts_with('x')) fit.reject("a logarithmic axis has no x = 0; take x out of `log`");
}

CurvePlan read_curve(const Entry& figure, const Entry& curve, const std::filesystem::path& folder,
                     const std::vector<std::string>& runs) {
  curve.expect_table(with_curve_keys({"label", "kind", "colour", "fit"}));
  const CurveKeys keys(figure, curve);
  const Quantity y(keys.require("y", "y = \"measured.omega\""));
  CurvePlan plan{.label = text_or(curve, "label", y.entry().text),
                 .kind = kind_of_quantity(y),
                 .x = Quantity(keys.require("x", "x = \"lambda\"")),
                 .y = y};
  if (const Entry* kind = curve.find("kind"))
    plan.kind = static_cast<Curve::Kind>(choice_of(*kind, {"measured", "mean_field", "one_loop", "other_theory"}));
  if (const Entry* colour = curve.find("colour")) plan.colour = static_cast<int>(Values(nullptr).whole(*colour, 0, 7));
  if (const Entry* fit = curve.find("fit")) {
    check_line_fit(*fit, figure, y);
    plan.fits_line = true;
  }
  if (const Entry* where = keys.find("where")) plan.where.emplace(*where);
  for (const Entry& entry : one_or_many(keys.find("by"))) plan.by.emplace_back(entry);
  if (keys.source().key == "runs") {
    plan.runs = matching_runs(keys.source(), runs);
  } else {
    plan.points = theory_points(keys, folder, plan);
  }
  return plan;
}

Figure read_figure(const Entry& entry, const CurvePlan& first, const std::vector<Figure>& earlier) {
  Figure figure;
  figure.name = text_or(entry, "name", fmt::format("figure_{}", earlier.size() + 1));
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_' || letter == '-';
  };
  if (figure.name.empty() || !std::ranges::all_of(figure.name, is_plain) ||
      std::ranges::count(earlier, figure.name, &Figure::name) > 0) {
    entry.require("name", "name = \"spectra\"")
        .reject("it names a file; use letters, digits, _ and -, and no other figure's name");
  }
  figure.x.label = text_or(entry, "x_label", first.x.entry().text);
  figure.y.label = text_or(entry, "y_label", first.y.entry().text);
  figure.title = text_or(entry, "title", figure.y.label + " against " + figure.x.label);
  figure.caption = text_or(entry, "caption", "");
  if (const Entry* log = entry.find("log")) {
    const std::size_t axes = choice_of(*log, {"x", "y", "xy"});
    figure.x.logarithmic = axes != 1;
    figure.y.logarithmic = axes != 0;
  }
  return figure;
}

const std::vector<Entry>& listed_tables(const Entry& table, const std::string& key, const std::string& example) {
  const Entry& list = table.require(key, example);
  if (list.kind != Entry::Kind::list || list.children.empty()) list.reject("write " + example);
  return list.children;
}

}  // namespace

FigureFile read_figure_file(const std::string& path, const std::vector<std::string>& runs) {
  std::vector<std::string> warnings;  // Only labels can depend on the encoding, and those are in plain sight.
  const Entry document = parse_document(decode_text(read_text_file(path, "figure file"), path, warnings), path);
  document.expect_table({"title", "text", "figure"});
  FigureFile file{text_or(document, "title", "Figures"), text_or(document, "text", ""), {}, {}};
  for (const Entry& figure : listed_tables(document, "figure", "[[figure]]")) {
    figure.expect_table(with_curve_keys({"name", "title", "caption", "x_label", "y_label", "log", "curves"}));
    const std::size_t first = file.curves.size();
    for (const Entry& curve : listed_tables(figure, "curves", "curves = [{ y = \"measured.omega\" }]")) {
      file.curves.push_back(read_curve(figure, curve, std::filesystem::path(path).parent_path(), runs));
      file.curves.back().figure = file.figures.size();
    }
    file.figures.push_back(read_figure(figure, file.curves[first], file.figures));
  }
  return file;
}

}  // namespace popfield::report
