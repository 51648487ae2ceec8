#include "analysis/report/ensemble_json.hpp"

#include <fmt/core.h>

#include "analysis/report/base/json_paths.hpp"

namespace popfield::report {
namespace {

/// Turns counts into densities and fractions. A single replica has no errors.
class EnsembleWriter {
 public:
  EnsembleWriter(const Recording& recording, Json& notes)
      : recording_(recording),
        volume_(static_cast<double>(recording.model.lattice.sites()) * recording.model.lattice.volume),
        notes_(notes) {}

  void write(const Ensemble& ensemble, Json& measured) {
    measured["series"] = series(ensemble.totals);
    if (recording_.replicas > 1) write_survival(ensemble, measured);
    if (ensemble.epidemic) measured["epidemic"] = epidemic(*ensemble.epidemic);
  }

 private:
  const std::string& name(std::size_t species) const { return recording_.model.species[species].name; }

  Json in_units(const Estimate& estimate, double unit = 1) const {
    Json result = json_of({.value = estimate.value / unit, .error = estimate.error / unit});
    if (recording_.replicas == 1) result.erase("error");
    return result;
  }

  std::string some_replicas(Index count) const {
    return recording_.replicas > 1 ? fmt::format("{} of {} replicas", count, recording_.replicas) : "the run";
  }

  Json series(const std::vector<CountMoments>& totals) const {
    Json series{{"time", recording_.times}};
    for (std::size_t a = 0; a < totals.size(); ++a) {
      std::vector<double> mean;
      std::vector<double> variance;
      std::vector<double> error;
      for (std::size_t t = 0; t < recording_.times.size(); ++t) {
        mean.push_back(totals[a].mean(t) / volume_);
        variance.push_back(totals[a].variance(t) / (volume_ * volume_));
        error.push_back(totals[a].estimate(t).error / volume_);
      }
      series["mean"][name(a)] = mean;
      if (recording_.replicas == 1) continue;
      series["variance"][name(a)] = variance;
      series["error"][name(a)] = error;
    }
    return series;
  }

  Json fractions(const std::vector<Index>& counts) const {
    const auto replicas = static_cast<double>(recording_.replicas);
    std::vector<double> probability;
    std::vector<double> error;
    for (const Index count : counts) {
      const double fraction = static_cast<double>(count) / replicas;
      probability.push_back(fraction);
      error.push_back(std::sqrt(fraction * (1 - fraction) / (replicas - 1)));
    }
    return {{"probability", probability}, {"error", error}};
  }

  void write_survival(const Ensemble& ensemble, Json& measured) {
    for (std::size_t a = 0; a < ensemble.surviving.size(); ++a) {
      const Json survival = fractions(ensemble.surviving[a]);
      for (const char* key : {"probability", "error"}) measured["survival"][key][name(a)] = survival.at(key);
    }
    if (ensemble.active) {
      measured["activity"] = fractions(*ensemble.active);
    } else {
      notes_.push_back(
          "The survival of activity is not measured: whether a reaction can still fire hangs on positions, room or a "
          "propensity, which the totals do not show. Use the survival of a species.");
    }
  }

  Json peak(const Peak& peak) const {
    return {{"height", in_units(peak.height, volume_)}, {"time", in_units(peak.time)}};
  }

  Json final_size(const FinalSize& size) {
    Json result{{"ended", recording_.replicas - size.not_ended}, {"not_ended", size.not_ended}};
    result[size.not_ended == 0 ? "mean" : "lower_bound"] = in_units(size.so_far);
    const std::vector<std::uint64_t> counts = size.ended.counts();
    std::vector<std::uint64_t> sizes(counts.size());
    for (std::size_t bin = 0; bin < sizes.size(); ++bin) sizes[bin] = size.ended.start() + bin * size.ended.width();
    result["histogram"] = {{"width", size.ended.width()}, {"size", sizes}, {"count", counts}};
    if (size.not_ended > 0) {
      notes_.push_back(
          fmt::format("The epidemic has not ended in {}, so the cases so far give only a lower bound on the final "
                      "size, and the histogram lacks the longest outbreaks. Raise run.time.",
                      some_replicas(size.not_ended)));
    }
    return result;
  }

  Json epidemic(const Epidemic& epidemic) {
    Json result{{"susceptible", name(epidemic.roles.susceptible)}};
    for (const std::size_t a : epidemic.roles.infectious) result["infectious"].push_back(name(a));
    result["not_peaked"] = epidemic.not_peaked;
    if (epidemic.peak) {
      result["peak"] = peak(*epidemic.peak);
    } else {
      notes_.push_back(fmt::format("The peak is not measured: in {} no record is higher than the last. Raise run.time.",
                                   some_replicas(epidemic.not_peaked)));
    }
    if (epidemic.peak_of_mean) {
      result["peak_of_mean"] = peak(*epidemic.peak_of_mean);
    } else if (recording_.replicas > 1) {
      notes_.push_back("The peak of the mean is not measured: no record is higher than the last.");
    }
    if (epidemic.final_size) {
      result["final_size"] = final_size(*epidemic.final_size);
    } else {
      notes_.push_back(
          fmt::format("There is no final size: infection is not the only way in which {} changes or "
                      "cases arise.",
                      name(epidemic.roles.susceptible)));
    }
    return result;
  }

  const Recording& recording_;
  double volume_;
  Json& notes_;
};

}  // namespace

void add_ensemble(const Recording& recording, const Ensemble& ensemble, Json& analysis) {
  EnsembleWriter(recording, analysis.at("notes")).write(ensemble, analysis.at("measured"));
}

}  // namespace popfield::report
