#include <fmt/core.h>

#include "analysis/measure/fronts/spreading.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/layers.hpp"
#include "analysis/report/topics.hpp"
#include "lattice/run/observables/front.hpp"

namespace popfield::report {
namespace {

constexpr std::array spreading_exponents{"delta", "theta", "z"};

Json json_of_curve(const TimeCurve& curve) {
  Json json{{"time", curve.time}, {"value", curve.value}};
  if (!curve.error.empty()) json["error"] = curve.error;
  return json;
}

Spreading measure_spreading(const RunReader& run, std::size_t species, const std::string& path) {
  const std::size_t records = run.times().size();
  SpreadingSums sums(run.times(), run.replicas());
  const Index batch = std::max<Index>(1, (Index{1} << 20) / std::ssize(run.times()));
  for (Index first = 0; first < run.replicas(); first += batch) {
    const Index count = std::min(batch, run.replicas() - first);
    const std::vector<std::uint64_t> totals = run.totals(species, first, count);
    const std::vector<double> squares = run.series(path, first, count);
    for (std::size_t start = 0; start < totals.size(); start += records) {
      sums.add(std::span(totals).subspan(start, records), std::span(squares).subspan(start, records));
    }
  }
  return sums.result();
}

void add_spreading(const AnalysisInput& input, Json& analysis) {
  const Model& model = input.run.model();
  const std::optional<SeedRegion> seed = find_seed(model);
  if (!seed || input.run.times().size() < 2) return;
  const std::string& name = model.species[seed->species].name;
  if (!input.run.has(squared_distances(name))) return;
  input.world.on_root([&] {
    const Spreading spreading = measure_spreading(input.run, seed->species, squared_distances(name));
    Json json{{"species", name},
              {"survival", json_of_curve(spreading.survival)},
              {"number", json_of_curve(spreading.number)},
              {"spread", json_of_curve(spreading.spread)}};
    const std::array slopes{&spreading.delta, &spreading.theta, &spreading.z};
    for (std::size_t index = 0; index < slopes.size(); ++index) {
      const TimeCurve& slope = *slopes[index];
      if (slope.error.empty()) continue;
      json["local_slope"][spreading_exponents[index]] = json_of_curve(slope);
      json[spreading_exponents[index]] = json_of({slope.value.back(), slope.error.back()});
    }
    const double reach = FrontShells(model.lattice, seed->box, {}).reach();
    if (!json.contains("local_slope")) {
      analysis["notes"].push_back(
          "No spreading exponents: they need at least 10 replicas alive over a factor of 4 in time; raise "
          "run.replicas.");
    } else if (!spreading.spread.value.empty() && std::sqrt(std::ranges::max(spreading.spread.value)) > reach / 3) {
      analysis["notes"].push_back(
          "Clusters from the seed reach the edge of the lattice, which biases the late spreading exponents; use a "
          "larger lattice.");
    }
    analysis["measured"]["spreading"] = std::move(json);
    return "";
  });
}

std::string spreading_text(const Json& analysis) {
  const Json& spreading = member(analysis, {"measured", "spreading"});
  if (!spreading.contains("local_slope")) return {};
  const std::array laws{"survival ~ t^-delta", "number ~ t^theta", "mean squared distance ~ t^(2/z)"};
  std::vector<TextRow> rows;
  for (std::size_t index = 0; index < laws.size(); ++index) {
    const Json& exponent = member(spreading, {spreading_exponents[index]});
    if (exponent.is_null()) continue;
    const double end = number_list(spreading, {"local_slope", spreading_exponents[index], "time"}).back();
    rows.push_back({laws[index], spreading_exponents[index], with_error(exponent.at("value"), exponent.at("error")),
                    fmt::format("time {:.4g} to {:.4g}", end / Spreading::slope_factor, end)});
  }
  return "\nSpreading from one site: the last local slopes, which are exponents only at a critical point\n" +
         aligned(rows);
}

std::vector<Figure> spreading_figures(const Json& analysis) {
  const Json& spreading = member(analysis, {"measured", "spreading"});
  if (spreading.is_null()) return {};
  const auto curve = [](const std::string& label, int colour, const Json& json) {
    return Curve{label,
                 Curve::Kind::measured,
                 colour,
                 number_list(json, {"time"}),
                 number_list(json, {"value"}),
                 number_list(json, {"error"})};
  };
  std::vector<Figure> figures{
      {"spreading",
       "Spreading from one site",
       "At a critical point all three are straight lines.",
       {"time", true},
       {"value", true},
       {curve("survival", 0, spreading.at("survival")), curve("number", 1, spreading.at("number")),
        curve("mean squared distance", 2, spreading.at("spread"))}}};
  if (!spreading.contains("local_slope")) return figures;
  figures.push_back(
      {"spreading_exponents",
       "Local exponents",
       "Each is the slope over the factor of 4 in time that ends there. They level off only at a critical point.",
       {"time", true},
       {"exponent"},
       {}});
  for (const auto& slope : spreading.at("local_slope").items()) {
    figures.back().curves.push_back(curve(slope.key(), static_cast<int>(figures.back().curves.size()), slope.value()));
  }
  return figures;
}

}  // namespace

Topic spreading_topic() { return {add_spreading, spreading_text, spreading_figures}; }

}  // namespace popfield::report
