#include "lattice/run/plan.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lattice/events/additions.hpp"
#include "lattice/events/event_checks.hpp"
#include "lattice/events/event_engine.hpp"
#include "lattice/exact/exact_engine.hpp"
#include "lattice/landscape/site_checks.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/base/progression.hpp"
#include "lattice/model/empty_starts.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/run/observables/event_records.hpp"
#include "lattice/run/observables/modes.hpp"
#include "lattice/run/observables/shape_recorder.hpp"
#include "lattice/split/split_channels.hpp"
#include "lattice/split/split_engine.hpp"
#include "lattice/split/step.hpp"
#include "lattice/store/arrays.hpp"

namespace popfield::inline run {
namespace {

constexpr double rounding = 1e-12;  // Relative: 0.3 is three steps of 0.1.
constexpr double most_times = 1e8;
constexpr double default_records = 1000;

/// `split` has a state only at whole steps.
double whole_steps(double time, double step, double (*to_whole)(double)) {
  const double steps = time / step;
  if (std::abs(steps - std::round(steps)) <= rounding * steps) return time;
  return std::stod(fmt::format("{:.15g}", std::max(1.0, to_whole(steps)) * step));
}

double end_of_run(const Model& model) {
  const double time = model.run.time.value_or(0);
  return model.run.has_step() ? whole_steps(time, *model.run.step, std::ceil) : time;
}

enum class LargeStep { refuse, warn };

void settle_step(RunPlan& plan, LargeStep large_step) {
  split::check_split_can_run(plan.model);
  if (!plan.model.run.step) {
    plan.model = with_overrides(plan.model, {fmt::format("run.step={}", split::safe_step(plan.model))});
    plan.model.places.erase("run.step");
    plan.notes.push_back(fmt::format("run.step is not given; using {}", *plan.model.run.step));
  }
  const Model& model = plan.model;
  if (large_step == LargeStep::refuse) split::check_step(model);
  std::optional<std::string> warning = split::step_objection(model);
  if (!warning) warning = split::step_warning(model);
  if (!warning) warning = split::short_step_warning(model);
  if (warning) plan.warnings.push_back(*warning);
  if (plan.end / *model.run.step > 1e12) {
    throw InputError(
        fmt::format("{}: run.time {} takes more than 10^12 steps of {}; shorten it, or set run.method to \"exact\"",
                    model.where("run.time"), plan.end, *model.run.step));
  }
  plan.end = end_of_run(model);
  if (plan.end != *model.run.time) {
    plan.warnings.push_back(fmt::format("{}: run.time {} is not a whole number of steps of {}; running to {}",
                                        model.where("run.time"), *model.run.time, *model.run.step, plan.end));
  }
}

double choose_interval(const Model& model, std::optional<double> given, double otherwise) {
  const double interval = given.value_or(otherwise > 0 ? otherwise : 1);
  return model.run.has_step() ? whole_steps(interval, *model.run.step, std::round) : interval;
}

Timeline plan_times(RunPlan& plan, const std::string& key, std::optional<double> given, double otherwise) {
  const Model& model = plan.model;
  const double interval = choose_interval(model, given, otherwise);
  if (given && interval != *given) {
    plan.warnings.push_back(fmt::format("{}: {} {} is not a whole number of steps of {}; using {}", model.where(key),
                                        key, *given, *model.run.step, interval));
  }
  if (plan.end / interval > most_times) {
    throw InputError(fmt::format("{}: {} is {}, which gives more than 10^8 times; use at least {}", model.where(key),
                                 key, interval, plan.end / most_times));
  }
  return {interval, plan.end};
}

RunPlan make_plan(const Model& edited, LargeStep large_step) {
  const Model model = with_arrays(as_edited(edited));
  if (!model.run.time)
    throw InputError(model.where("run") +
                     ": run.time is missing; add time = 100 under [run], or pass --set run.time=100");
  if (large_step == LargeStep::refuse) check_sites(model);  // A stored run has passed.
  RunPlan plan;
  plan.model = model;
  plan.end = *model.run.time;
  plan.warnings = empty_start_warnings(model);
  if (model.run.has_step()) settle_step(plan, large_step);
  plan.records = plan_times(plan, "record.every", model.record.every, plan.end / default_records);
  plan.frames = plan_times(plan, "record.snapshots", model.record.snapshots, plan.end);
  plan.modes = choose_modes(model);
  check_front(model);
  for (std::string& warning : events::check_events(plan.model, plan.end)) plan.warnings.push_back(std::move(warning));
  for (std::string& note : events::notes_on_events(model, plan.records.interval()))
    plan.notes.push_back(std::move(note));
  plan.real_series = shape_series(model);
  for (const EventRecord& record : event_records(model)) plan.real_series.push_back(record.path);
  plan.records_noise = model.run.replicas <= most_replicas_in_detail;
  for (const Noise& noise : model.noises) {
    if (plan.records_noise) plan.real_series.push_back(noise_values(noise.name));
  }
  return plan;
}

}  // namespace

Timeline::Timeline(double interval, double end)
    : interval_(interval), end_(end), size_(static_cast<Index>(std::ceil(end / interval * (1 - rounding))) + 1) {}

Index Timeline::even_size() const {
  const bool ends_early = end_ < static_cast<double>(size_ - 1) * interval_ * (1 - rounding);
  return ends_early ? size_ - 1 : size_;
}

/// As the run file shows them: 3 * 0.1 is 0.3.
std::vector<double> Timeline::first(Index count) const {
  POPFIELD_EXPECTS(count >= 0 && count <= size_);
  std::vector<double> times(count);
  // An interval such as 0.7/1000 is a short decimal but for the rounding of that division.
  const double decimal = std::stod(fmt::format("{:.12g}", interval_));
  const Progression tidy(0, std::nextafter(interval_, decimal) == decimal ? decimal : interval_);
  for (Index index = 0; index < count; ++index) times[index] = index + 1 == size_ ? end_ : tidy[index];
  return times;
}

Index Timeline::count_until(double time) const {
  auto count = static_cast<Index>(std::clamp(time / interval_ - 1, 0.0, static_cast<double>(size_ - 1)));
  while (count < size_ && (*this)[count] <= time) ++count;
  return count;
}

double RunPlan::series_bytes() const {
  const std::size_t per_species = sizeof(std::uint64_t) + modes.size() * 2 * sizeof(float);
  return static_cast<double>(records.size()) *
         static_cast<double>(model.species.size() * per_species + real_series.size() * sizeof(double));
}

double RunPlan::snapshot_bytes() const {
  return static_cast<double>(frames.size()) * static_cast<double>(model.lattice.sites()) *
         static_cast<double>(model.species.size() * sizeof(Count));
}

RunPlan plan_run(const Model& model) { return make_plan(model, LargeStep::refuse); }

RunPlan plan_stored_run(const Model& model) { return make_plan(model, LargeStep::warn); }

std::unique_ptr<Engine> make_engine(const Model& edited, const Decomposition& decomposition, const Communicator& group,
                                    std::optional<Index> halo) {
  const Model model = as_edited(edited);
  std::unique_ptr<Engine> method = model.run.has_step() ? split::make_split_engine(model, decomposition, group)
                                                        : exact::make_exact_engine(model, decomposition, group, halo);
  if (!events::has_events_or_stop(model)) return method;
  const double record_interval = choose_interval(model, model.record.every, end_of_run(model) / default_records);
  return events::with_events(std::move(method), model, record_interval, decomposition.block(group.rank()), group);
}

double memory_per_rank(const Model& edited, int ranks, std::optional<Index> halo) {
  POPFIELD_EXPECTS(ranks >= 1);
  const Model model = as_edited(edited);
  const Decomposition decomposition(model.lattice, ranks);
  const double method = model.run.has_step() ? split::split_memory(model, decomposition.largest_block())
                                             : exact::exact_memory(model, decomposition, halo);
  return method + events::Additions::memory(model, decomposition.largest_block());
}

}  // namespace popfield::inline run
