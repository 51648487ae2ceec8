#include "analysis/report/page/report_page.hpp"

#include <fmt/format.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "analysis/report/analysis.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/csv_files.hpp"
#include "analysis/report/custom/custom_figures.hpp"
#include "analysis/report/open_run.hpp"
#include "analysis/report/page/lattice_pictures.hpp"
#include "analysis/report/page/thinning.hpp"
#include "analysis/report/sweep/run_labels.hpp"
#include "analysis/report/sweep/sweep_figures.hpp"

namespace popfield::report {
namespace {

// Shared among the runs. At 4/3 bytes to a pixel and under 45 to a point, they take 12 MB and 4.5 MB at most.
constexpr Index pixels_per_page = 9'000'000;
constexpr std::size_t points_per_page = 100'000;
// Tables and notes grow with the number of runs. Those that would take the tabs beyond this get none.
constexpr std::size_t bytes_of_tabs = 18'000'000;
constexpr std::size_t cells_per_point = 4;  // A map's cell takes a quarter of the bytes of a curve's point.
constexpr std::size_t points_of_overview = 20'000;

/// Without padding, which browsers do not need.
std::string in_base64(const std::string& bytes) {
  namespace iterators = boost::archive::iterators;
  using Encoder = iterators::base64_from_binary<iterators::transform_width<std::string::const_iterator, 6, 8>>;
  return {Encoder(bytes.begin()), Encoder(bytes.end())};
}

std::string with_replaced(std::string_view text, std::string_view old_part, std::string_view new_part) {
  std::string result;
  for (std::size_t at = text.find(old_part); at != std::string_view::npos; at = text.find(old_part)) {
    result.append(text.substr(0, at)).append(new_part);
    text.remove_prefix(at + old_part.size());
  }
  return result.append(text);
}

double rounded_for_page(double value, int digits) {
  return std::strtod(fmt::format("{:.{}g}", value, digits).c_str(), nullptr);
}

Json picked_numbers(const std::vector<double>& values, const std::vector<std::size_t>& kept, int digits) {
  std::vector<double> picked;
  if (values.empty()) return picked;
  for (const std::size_t i : kept) picked.push_back(rounded_for_page(values.at(i), digits));
  return picked;
}

/// The most points that any one curve may keep, and the most cells of a map.
std::size_t points_per_curve(const std::vector<Figure>& figures, std::size_t points) {
  std::size_t limit = 16384;
  for (; limit > 4; limit /= 2) {
    std::size_t total = 0;
    for (const Figure& figure : figures) {
      for (const Curve& curve : figure.curves) total += std::min(limit, curve.x.size());
      if (figure.map) total += std::min(limit, figure.map->values.size()) / cells_per_point;
    }
    if (total <= points) break;
  }
  return limit;
}

Json axis_for_page(const FigureAxis& axis) {
  Json result{{"label", axis.label}, {"logarithmic", axis.logarithmic}};
  if (!axis.categories.empty()) result["categories"] = axis.categories;
  return result;
}

Json map_for_page(const ColourMap& whole, std::size_t limit) {
  ColourMap map = thinned_map(whole, limit);
  for (double& value : map.values) value = rounded_for_page(value, 3);
  Json result{{"colour", axis_for_page(map.colour)},
              {"x", map.x},
              {"y", map.y},
              {"values", map.values},
              {"thinned", map.values.size() < whole.values.size()}};
  if (whole.range) result["range"] = *whole.range;
  return result;
}

Json figure_for_page(const Figure& figure, std::size_t limit) {
  const bool bars = figure.is_histogram;
  Json result{{"name", figure.name},          {"title", figure.title},        {"caption", figure.caption},
              {"x", axis_for_page(figure.x)}, {"y", axis_for_page(figure.y)}, {"bars", bars},
              {"curves", Json::array()}};
  if (figure.map) result["map"] = map_for_page(*figure.map, limit);
  for (const Mark& mark : figure.marks) result["marks"].push_back({{"x", mark.x}, {"label", mark.label}});
  for (const Curve& curve : figure.curves) {
    std::vector<std::size_t> kept = thinned_points(curve, bars ? curve.x.size() : limit, figure.x.logarithmic);
    if (kept.size() < curve.x.size()) result["thinned"] = true;
    std::vector<double> gaps;  // The x at which a line is broken.
    for (const std::size_t i : kept) {
      if (std::isnan(curve.y[i])) gaps.push_back(curve.x[i]);
    }
    std::erase_if(kept, [&](std::size_t i) { return std::isnan(curve.y[i]); });
    result["curves"].push_back({{"label", curve.label},
                                {"kind", name_of(curve.kind)},
                                {"colour", curve.colour},
                                {"x", picked_numbers(curve.x, kept, 8)},
                                {"y", picked_numbers(curve.y, kept, 8)},
                                {"error", picked_numbers(curve.error, kept, 3)}});
    if (!gaps.empty()) result["curves"].back()["gaps"] = gaps;
  }
  return result;
}

Json lattice_for_page(const RunReader& run, const LatticePictures& drawn) {
  const Lattice& lattice = run.model().lattice;
  Json result{{"shape", lattice.shape},
              {"slice", std::vector(drawn.slice.lower.begin(), drawn.slice.lower.begin() + lattice.dimensions())},
              {"pixels", {drawn.rows, drawn.columns}},
              {"block", {drawn.block_rows, drawn.block_columns}},
              {"recorded", run.snapshot_times().size()},
              {"replicas", run.replicas()}};
  if (!drawn.open.empty()) result["open"] = in_base64(drawn.open);
  auto picture = drawn.pictures.begin();
  for (const Index frame : drawn.frames) {
    result["times"].push_back(run.snapshot_times()[frame]);
    for (const Species& species : run.model().species) {
      result["species"][species.name].push_back(
          {{"low", picture->low}, {"high", picture->high}, {"levels", in_base64(picture->levels)}});
      ++picture;
    }
  }
  return result;
}

Json remarks_for_page(const std::vector<Remark>& remarks) {
  Json list = Json::array();
  for (const Remark& remark : remarks) list.push_back({{"kind", name_of(remark.kind)}, {"text", remark.text}});
  return list;
}

Json run_for_page(const std::string& label, const Analysis& analysis, std::size_t points) {
  const Presentation& shown = analysis.shown;
  Json result{{"file", label},
              {"run", analysis.json.at("run")},
              {"summary", shown.summary},
              {"regime", shown.regime},
              {"warnings", shown.warnings},
              {"leading", shown.leading},
              {"values", single_values(analysis.json)},
              {"topics", shown.details},
              {"notes", remarks_for_page(shown.notes)},
              {"asides", remarks_for_page(shown.asides)},
              {"figures", Json::array()}};
  // A JavaScript number would round a 64-bit seed.
  for (Json& row : result["values"]) {
    if (row["value"].is_number_integer()) row["value"] = row["value"].dump();
  }
  if (const auto& comparison = shown.comparison) {
    result["comparison"] = {{"heading", comparison->heading},
                            {"values", comparison->values},
                            {"shifts", comparison->shifts},
                            {"verdicts", comparison->verdicts},
                            {"footnotes", comparison->footnotes}};
  }
  const std::vector<Figure>& figures = shown.figures;
  const std::size_t limit = points_per_curve(figures, points);
  for (const Figure& figure : figures) result["figures"].push_back(figure_for_page(figure, limit));
  return result;
}

Json overview_for_page(const Overview& overview) {
  Json result{
      {"title", overview.title}, {"text", overview.text}, {"notes", overview.notes}, {"figures", Json::array()}};
  const std::size_t limit = points_per_curve(overview.figures, points_of_overview);
  for (const Figure& figure : overview.figures) result["figures"].push_back(figure_for_page(figure, limit));
  return result;
}

/// The user's text enters only as JSON without a "<", and the scripts set it as text, never as markup.
std::string page_around(const Json& data, const PageParts& parts) {
  std::string page = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<title>popfield report</title>
)";
  page += fmt::format("<style>\n{}</style>\n<body>\n<noscript>This report needs JavaScript.</noscript>\n", parts.style);
  page += fmt::format("<script type=\"application/json\" id=\"data\">{}</script>\n",
                      with_replaced(data.dump(-1, ' ', false, Json::error_handler_t::replace), "<", "\\u003c"));
  for (const std::string_view script : parts.scripts) {
    page += fmt::format("<script>\n{}\n</script>\n", with_replaced(script, "</script", "<\\/script"));
  }
  return page + "</body>\n</html>\n";
}

}  // namespace

Report make_report(const std::vector<std::string>& paths, const std::optional<std::string>& figure_file,
                   const AnalysisOptions& options, const PageParts& parts, const Communicator& world) {
  for (const std::string& path : paths) open_run_together(path, world);  // Refuse a bad file before the long work.
  std::optional<CustomFigures> custom;
  world.on_root([&] {
    if (figure_file) custom.emplace(read_figure_file(*figure_file, paths));
    return "";
  });
  Json data{{"licence", parts.library_licence}, {"runs", Json::array()}};
  const std::vector<std::string> labels = run_labels(paths);
  std::vector<Model> models;
  Json summaries = Json::array();
  std::size_t bytes = 0;
  for (const std::string& path : paths) {
    // Many runs need more of the room for their tables.
    const Index pixels = pixels_per_page / std::ssize(paths) / (paths.size() > 30 ? 3 : 1);
    const auto run = open_run_together(path, world);
    const Analysis analysis = analyze(*run, world, options);
    const LatticePictures drawn = draw_lattice(*run, pixels, world);
    world.on_root([&] {
      if (custom) custom->add_run(path, run->model(), analysis.json);
      return "";
    });
    if (!world.is_root()) continue;
    models.push_back(run->model());
    summaries.push_back(sweep_summary(analysis.json));
    Json tab = run_for_page(labels[models.size() - 1], analysis, points_per_page / paths.size());
    if (!drawn.pictures.empty()) tab["lattice"] = lattice_for_page(*run, drawn);
    bytes += tab.dump(-1, ' ', false, Json::error_handler_t::replace).size();
    if (bytes <= bytes_of_tabs || models.size() == 1) data["runs"].push_back(std::move(tab));
  }
  if (!world.is_root()) return {};
  data["without_tab"] = paths.size() - data["runs"].size();
  const std::optional<Overview> overview = custom ? custom->finish() : sweep_figures(models, summaries);
  if (overview) data["overview"] = overview_for_page(*overview);
  return {page_around(data, parts), overview};
}

}  // namespace popfield::report
