#include "analysis/report/ensemble_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"

namespace popfield::report {
namespace {

constexpr std::size_t shown_intervals = 10;
constexpr std::size_t shown_bins = 10;

/// A curve of the JSON. Its errors may be null.
struct CurveColumn {
  std::string heading;
  const Json* values = nullptr;
  const Json* errors = nullptr;
};

std::vector<std::size_t> shown_records(std::size_t records) {
  const std::size_t stride = std::max<std::size_t>(1, (records - 1 + shown_intervals - 1) / shown_intervals);
  std::vector<std::size_t> shown;
  for (std::size_t t = 0; t + 1 < records; t += stride) shown.push_back(t);
  shown.push_back(records - 1);
  return shown;
}

/// Columns that do not fit on the page go into a further block.
std::string against_time(const std::string& title, const Json& times, const std::vector<CurveColumn>& columns) {
  if (columns.empty()) return "";
  const std::vector<std::size_t> shown = shown_records(times.size());
  std::vector<TextRow> stubs{{"time"}};
  for (const std::size_t t : shown) stubs.push_back({fmt::format("{:g}", times[t].get<double>())});
  std::string text = title + '\n';
  std::vector<TextRow> rows = stubs;
  for (const CurveColumn& column : columns) {
    TextRow cells{column.heading};
    for (const std::size_t t : shown) {
      const auto value = column.values->at(t).get<double>();
      cells.push_back(column.errors != nullptr ? with_error(value, column.errors->at(t).get<double>())
                                               : fmt::format("{:.4g}", value));
    }
    std::vector<TextRow> wider = rows;
    for (std::size_t i = 0; i < cells.size(); ++i) wider[i].push_back(cells[i]);
    if (rows[0].size() > 1 && aligned(wider).find('\n') > page_width) {
      text += aligned(rows) + '\n';
      for (std::size_t i = 0; i < cells.size(); ++i) wider[i] = {stubs[i][0], cells[i]};
    }
    rows = std::move(wider);
  }
  return text + aligned(rows) + '\n';
}

std::string density_block(const Json& series) {
  std::vector<CurveColumn> columns;
  for (const auto& species : series.at("mean").items()) {
    columns.push_back({"mean " + species.key(), &species.value(), &series.at("error").at(species.key())});
    columns.push_back({"variance " + species.key(), &series.at("variance").at(species.key())});
  }
  return against_time("Densities over the replicas", series.at("time"), columns);
}

/// A column of ones says nothing and is left out.
std::string survival_block(const Json& measured) {
  std::vector<CurveColumn> columns;
  const auto add = [&](const std::string& heading, const Json& probability, const Json& error) {
    if (std::ranges::any_of(probability, [](const Json& value) { return value.get<double>() < 1; })) {
      columns.push_back({heading, &probability, &error});
    }
  };
  const Json& survival = measured.at("survival");
  for (const auto& species : survival.at("probability").items()) {
    add(species.key(), species.value(), survival.at("error").at(species.key()));
  }
  if (measured.contains("activity")) {
    add("activity", measured.at("activity").at("probability"), measured.at("activity").at("error"));
  }
  return against_time("Survival: the fraction of replicas that hold a species, or can still react",
                      measured.at("series").at("time"), columns);
}

std::string single_number(const Json& number) {
  const auto value = number.at("value").get<double>();
  return number.contains("error") ? with_error(value, number.at("error").get<double>()) : fmt::format("{:.10g}", value);
}

std::string histogram_block(const Json& histogram) {
  const auto counts = histogram.at("count").get<std::vector<std::uint64_t>>();
  const auto sizes = histogram.at("size").get<std::vector<std::uint64_t>>();
  if (counts.size() < 2) return "";
  const std::size_t stride = (counts.size() + shown_bins - 1) / shown_bins;
  std::vector<TextRow> rows{{"final size", "replicas"}};
  for (std::size_t first = 0; first < counts.size(); first += stride) {
    const std::size_t end = std::min(first + stride, counts.size());
    std::uint64_t sum = 0;
    for (std::size_t bin = first; bin < end; ++bin) sum += counts[bin];
    const std::uint64_t last = sizes[end - 1] + histogram.at("width").get<std::uint64_t>() - 1;
    rows.push_back({last == sizes[first] ? fmt::format("{}", last) : fmt::format("{} to {}", sizes[first], last),
                    fmt::format("{}", sum)});
  }
  return aligned(rows) + '\n';
}

std::string epidemic_block(const Json& epidemic) {
  std::vector<TextRow> rows;
  const auto add_peak = [&](const std::string& key, const std::string& label) {
    if (!epidemic.contains(key)) return;
    rows.push_back({label + ": density", single_number(epidemic.at(key).at("height"))});
    rows.push_back({label + ": time", single_number(epidemic.at(key).at("time"))});
  };
  add_peak("peak", "highest record of a replica");
  add_peak("peak_of_mean", "highest record of the mean");
  std::string histogram;
  if (epidemic.contains("final_size")) {
    const Json& size = epidemic.at("final_size");
    rows.push_back(size.contains("mean") ? TextRow{"final size, in individuals", single_number(size.at("mean"))}
                                         : TextRow{"cases so far", single_number(size.at("lower_bound"))});
    rows.push_back({"replicas not ended", size.at("not_ended").dump()});
    histogram = histogram_block(size.at("histogram"));
  }
  if (rows.empty()) return "";
  return fmt::format("Epidemic of {} among {}\n{}\n{}",
                     fmt::join(epidemic.at("infectious").get<std::vector<std::string>>(), " + "),
                     epidemic.at("susceptible").get<std::string>(), aligned(rows), histogram);
}

}  // namespace

std::string ensemble_table(const Json& analysis) {
  const Json& measured = analysis.at("measured");
  std::string text;
  if (measured.contains("survival")) text = density_block(measured.at("series")) + survival_block(measured);
  return measured.contains("epidemic") ? text + epidemic_block(measured.at("epidemic")) : text;
}

}  // namespace popfield::report
