#include "lattice/run/resumption.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lattice/model/error.hpp"
#include "lattice/store/arrays.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::inline run {
namespace {

Resumption resumption_from(const RunReader& reader, std::optional<double> time, bool from_start) {
  const std::string& path = reader.path();
  Model model = reader.model();
  if (!model.run.seed)
    throw InputError(path + ": its model has no seed, so popfield did not write it and cannot go on with it");
  if (reader.status().starts_with("stopped because"))
    throw InputError(fmt::format("{}: the run cannot go on; it {}", path, reader.status()));
  RunPlan plan = plan_stored_run(model);
  if (time && *time != *model.run.time) {
    if (!(*time >= *model.run.time && std::isfinite(*time))) {
      throw InputError(fmt::format("--time is {}; {} runs to {} already, and a run can only be extended", *time, path,
                                   *model.run.time));
    }
    std::vector<std::string> overrides{fmt::format("run.time={}", *time)};
    // The default interval follows the run's length, and the records so far must keep their places.
    const bool pinned = !model.record.every && plan.end > 0;
    if (pinned) overrides.push_back(fmt::format("record.every={}", plan.records.interval()));
    plan = plan_stored_run(with_overrides(model, overrides));
    if (pinned) plan.notes.push_back(fmt::format("record.every is not given; keeping {}", plan.records.interval()));
  }
  const Span all{0, model.run.replicas};
  std::vector<Cohort> cohorts = from_start ? std::vector<Cohort>() : reader.cohorts();
  if (cohorts.empty()) {
    const bool all_done = reader.status() == "complete" && !from_start;
    cohorts = {{all, all_done ? plan_stored_run(model).end : -1, {}}};
  }
  if (cohorts.back().replicas.end() != all.size)
    throw InputError(path + ": its checkpoint is damaged; 'popfield resume --from-start' repeats the run");
  return {std::move(plan),
          RunProgress(std::move(cohorts)),
          reader.warnings(),
          reader.slow_mode_plan(),
          from_start ? SampleLedger() : reader.sample_ledger(),
          reader.status() != "complete"};
}

}  // namespace

Resumption plan_resumption(const std::string& path, std::optional<double> time, bool from_start) {
  return resumption_from(RunReader(path), time, from_start);
}

Resumption plan_resumption(const std::string& path, std::optional<double> time, bool from_start,
                           const Communicator& world) {
  std::optional<RunReader> reader;
  world.together([&] { reader.emplace(path); });
  survey_together(reader.value().model(), world);
  std::optional<Resumption> resumption;
  world.together([&] { resumption = resumption_from(reader.value(), time, from_start); });
  return resumption.value();
}

}  // namespace popfield::inline run
