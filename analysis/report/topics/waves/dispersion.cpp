#include "analysis/report/topics/waves/dispersion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/waves/source_name.hpp"

namespace popfield::report {
namespace {

/// The measured curve of a rate, then those of the theories that have one.
struct RateCurves {
  std::string name;
  std::string title;
  std::vector<Curve> curves{Curve{"measured", Curve::Kind::measured, 0, {}, {}, {}}};

  const Curve& measured() const { return curves.front(); }

  void add_point(double q, const measure::Estimate& rate) {
    curves.front().x.push_back(q);
    curves.front().y.push_back(rate.value);
    curves.front().error.push_back(rate.error);
  }

  void add_theory(const char* label, Curve::Kind kind, const std::vector<double>& q, const std::vector<double>& rate) {
    if (!rate.empty()) curves.push_back({label, kind, 0, q, rate, {}});
  }
};

/// Of the rates that were measured.
std::vector<RateCurves> rate_curves(const measure::MeasuredDispersion& dispersion,
                                    const measure::PredictedDispersions& predicted) {
  RateCurves omega{"omega", "Frequency"};
  RateCurves gamma{"gamma", "Damping"};
  for (const measure::ModePole& pole : dispersion.poles) {
    if (pole.omega) omega.add_point(pole.q, *pole.omega);
    gamma.add_point(pole.q, pole.gamma);
  }
  omega.add_theory("mean field", Curve::Kind::mean_field, predicted.mean_field.q, predicted.mean_field.omega);
  gamma.add_theory("mean field", Curve::Kind::mean_field, predicted.mean_field.q, predicted.mean_field.gamma);
  omega.add_theory("one loop", Curve::Kind::one_loop, predicted.one_loop.q, predicted.one_loop.omega);
  gamma.add_theory("one loop", Curve::Kind::one_loop, predicted.one_loop.q, predicted.one_loop.gamma);
  if (omega.measured().x.empty()) return {gamma};
  return {omega, gamma};
}

Json predicted_dispersion_json(const measure::PredictedDispersion& curve) {
  Json json{{"q", curve.q}};
  if (!curve.omega.empty()) json["omega"] = curve.omega;
  json["gamma"] = curve.gamma;
  return json;
}

std::string dispersion_cell(const Curve& curve, double q) {
  const auto i = static_cast<std::size_t>(std::ranges::find(curve.x, q) - curve.x.begin());
  if (i == curve.x.size()) return "-";
  if (curve.error.empty()) return fmt::format("{:.5g}", curve.y[i]);
  return with_error(curve.y[i], curve.error[i]);
}

std::string dispersion_text(const std::vector<double>& wave_numbers, const std::vector<RateCurves>& rates) {
  std::vector<TextRow> rows{{"q"}};
  for (const double q : wave_numbers) rows.push_back({fmt::format("{:.4f}", q)});
  for (const RateCurves& rate : rates) {
    for (const Curve& curve : rate.curves) {
      rows.front().push_back(curve.kind == Curve::Kind::measured ? rate.name : curve.label);
      for (std::size_t i = 0; i < wave_numbers.size(); ++i)
        rows[i + 1].push_back(dispersion_cell(curve, wave_numbers[i]));
    }
  }
  return aligned(rows);
}

}  // namespace

void report_predicted_dispersion(const Findings& found, TopicOutput& out) {
  const measure::PredictedDispersion curve = measure::mean_field_dispersion(found.recording, found.theory);
  if (!curve.q.empty()) out.theory["mean_field"]["dispersion"] = predicted_dispersion_json(curve);
}

void report_dispersion(const measure::MeasuredDispersion& dispersion, const measure::PredictedDispersions& predicted,
                       TopicOutput& out) {
  std::vector<double> wave_numbers;
  for (const measure::ModePole& pole : dispersion.poles) wave_numbers.push_back(pole.q);
  const std::vector<RateCurves> rates = rate_curves(dispersion, predicted);

  Json json{{"replicas", dispersion.replicas}, {"q", wave_numbers}};
  for (const RateCurves& rate : rates)
    json[rate.name] = {{"value", rate.measured().y}, {"error", rate.measured().error}};
  json["source"] = name_of(dispersion.source);
  out.measured["dispersion"] = std::move(json);
  if (!predicted.mean_field.q.empty())
    out.theory["mean_field"]["dispersion"] = predicted_dispersion_json(predicted.mean_field);
  if (!predicted.one_loop.q.empty())
    out.theory["one_loop"]["dispersion"] = predicted_dispersion_json(predicted.one_loop);

  const char* part = dispersion.source == measure::WaveSource::slow_modes ? "shell of slow modes" : "wave number";
  out.show(fmt::format("\nDispersion, each {} fitted alone\n{}", part, dispersion_text(wave_numbers, rates)));
  for (const RateCurves& rate : rates) {
    out.show(Figure{"dispersion_" + rate.name,
                    rate.title + " against wave number",
                    fmt::format("Each point is fitted to its own {} alone.", part),
                    {"wave number q"},
                    {rate.name + "(q)"},
                    rate.curves});
  }
}

}  // namespace popfield::report
