#include "lattice/run/simulation.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lattice/model/error.hpp"
#include "lattice/model/file/model_spec.hpp"
#include "lattice/run/series_recorder.hpp"
#include "lattice/run/sharing.hpp"
#include "lattice/run/stopping.hpp"
#include "lattice/store/checkpoint.hpp"

namespace popfield::inline run {
namespace {

constexpr double batch_bytes = 32 << 20;
constexpr double default_checkpoint_seconds = 600;

/// Collective. Groups differ in size, so a block may be too large for the method in only some of them.
std::unique_ptr<Engine> make_engine_together(const Model& model, const Decomposition& decomposition,
                                             const Communicator& group, std::optional<Index> halo,
                                             const Communicator& world) {
  std::unique_ptr<Engine> engine;
  world.together([&] { engine = make_engine(model, decomposition, group, halo); });
  return engine;
}

/// Replicas are run in rounds. In a stepwise round each group has one replica, and all ranks meet several times a
/// second to write, to look for faults and to decide on checkpoints. Once replicas prove quick and small, a round is
/// a batch of them for each group, kept in memory and written at its end.
class Simulation {
 public:
  Simulation(const Resumption& start, const std::string& path, const Communicator& world,
             const SimulationOptions& options)
      : plan_(start.plan),
        path_(path),
        options_(options),
        world_(world),
        timer_(plan_.model.record.checkpoint.value_or(default_checkpoint_seconds), options.walltime,
               options.stop_requested),
        sharing_(share_ranks(plan_.model, world, options.ranks_per_replica, options.halo)),
        decomposition_(plan_.model.lattice, sharing_.group.size()),
        block_(decomposition_.block(sharing_.group.rank())),
        engine_(make_engine_together(plan_.model, decomposition_, sharing_.group, options.halo, world)),
        recorder_(plan_, block_, sharing_.group),
        writer_(path, {plan_.model, plan_.modes, plan_.real_series},
                Decomposition(plan_.model.lattice, sharing_.smallest_group).largest_block(), world),
        progress_(start.progress),
        warnings_(start.warnings) {}

  void create_file() { writer_.create({plan_.model.run.replicas, plan_.records.size(), plan_.frames.size()}); }

  SimulationResult run() {
    const double replica_bytes = plan_.series_bytes() + plan_.snapshot_bytes() +
                                 static_cast<double>(plan_.records.size() * recorder_.record_bytes());
    Index batch = 1;
    for (const Cohort* next = nullptr;
         !stopping_ && fault_.empty() && (next = progress_.unfinished(plan_.end)) != nullptr;) {
      if (next->stored.size > 0) batch = 1;
      Cohort round = *next;
      round.replicas.size = std::min(round.replicas.size, batch * sharing_.groups);
      const Stopwatch stopwatch;
      batch > 1 ? run_batch(round.replicas) : run_stepwise(round);
      const double affordable =
          static_cast<double>(batch) * std::min(4.0, 4 * timer_.meeting_seconds() / world_.max(stopwatch.seconds()));
      batch = static_cast<Index>(std::max(1.0, std::min(affordable, batch_bytes / replica_bytes)));
      if (progress_.unfinished(plan_.end) != nullptr && fault_.empty() && !stopping_ && time_for_checkpoint())
        publish(Stopwatch());
    }
    publish(Stopwatch());
    return {progress_.unfinished(plan_.end) == nullptr, fraction(progress_), warnings_};
  }

  /// Why the run ended for good; empty if it did not.
  std::string fault() const {
    if (fault_.empty()) return {};
    const Cohort whole = progress_.whole(plan_.end);
    if (whole.time >= plan_.end)
      return fmt::format("{}. The run file holds the first {} replicas", fault_, whole.replicas.size);
    return whole.time < 0 ? fault_
                          : fmt::format("{}. The run file holds the records up to t = {:.6g}", fault_, whole.time);
  }

 private:
  std::size_t species_count() const { return plan_.model.species.size(); }
  const std::string& own_fault() const { return engine_->fault().empty() ? recorder_.runaway() : engine_->fault(); }
  double fraction(const RunProgress& progress) const {
    return progress.amount(plan_.end) / static_cast<double>(plan_.model.run.replicas);
  }
  RunExtent extent_at(Index replicas, double time) const {
    return {replicas, plan_.records.count_until(time), plan_.frames.count_until(time)};
  }

  void report(const Cohort& running) const {
    RunProgress progress = progress_;
    progress.update(running);
    if (options_.on_progress) options_.on_progress(fraction(progress));
  }

  /// Also decides whether to stop; the run's last edition is then the checkpoint.
  bool time_for_checkpoint() {
    std::array<double, 2> wishes{timer_.should_stop() ? 1.0 : 0.0, timer_.checkpoint_due() ? 1.0 : 0.0};
    world_.max(wishes);
    stopping_ = wishes[0] > 0;
    return !stopping_ && wishes[1] > 0;
  }

  void publish(const Stopwatch& since_checkpoint_began) {
    // Each warning once, whichever ranks met it.
    std::vector<std::string> own = engine_->warnings();
    for (std::string next; !(next = world_.first_message(own.empty() ? "" : own.front())).empty();
         std::erase(own, next)) {
      if (std::ranges::count(warnings_, next) == 0) warnings_.push_back(next);
    }
    std::ranges::sort(warnings_);

    const Cohort whole = progress_.whole(plan_.end);
    const RunExtent shown = extent_at(whole.replicas.size, whole.time);
    const bool finished = progress_.unfinished(plan_.end) == nullptr;
    Edition edition{
        shown,
        shown.replicas,
        plan_.records.first(shown.records),
        plan_.frames.first(shown.frames),
        {},
        {finished ? "complete" : "unfinished; 'popfield resume' goes on with it", warnings_, engine_->traffic()}};
    if (!fault_.empty()) edition.outcome.status = "stopped because " + fault_;
    if (fault_.empty()) edition.cohorts = progress_.cohorts();
    for (const Cohort& cohort : edition.cohorts) {
      const RunExtent own_extent = extent_at(cohort.time < 0 ? 0 : cohort.replicas.end(), cohort.time);
      edition.extent = {std::max(edition.extent.replicas, own_extent.replicas),
                        std::max(edition.extent.records, own_extent.records),
                        std::max(edition.extent.frames, own_extent.frames)};
    }
    writer_.publish(edition);
    timer_.note_checkpoint(since_checkpoint_began.seconds());
  }

  void start(Index replica) {
    engine_->start(replica);
    recorder_.begin(replica);
  }

  /// Records from `next` on, up to a time, and leaves the engine there.
  void record_until(double time, Index& next, bool active) {
    for (; next < plan_.records.size() && plan_.records[next] <= time; ++next) {
      if (active) recorder_.record(*engine_, plan_.records[next]);
    }
    if (active && recorder_.runaway().empty()) engine_->advance(time);
  }

  /// The block in pieces, so that nothing needs a second copy of it; filled up to the same number on every rank.
  std::vector<Box> pieces(bool active) const {
    const Box nothing{.upper = {}};
    std::vector<Box> list = contiguous_pieces(active ? block_ : nothing,
                                              leading_tile(decomposition_.largest_block(), RunWriter::chunk_sites));
    list.resize(static_cast<std::size_t>(world_.max(static_cast<double>(list.size()))), nothing);
    return list;
  }

  void take_up(const Cohort& round, Span own) {
    if (own.size > 0) start(own.first);
    if (round.stored.size == 0) return;
    const std::vector<Box> parts = pieces(own.size > 0);
    world_.together([&] {
      if (own.size > 0)
        checkpoint::read_state(path_, plan_.model.lattice, round.stored, *engine_, own.first, parts, sharing_.group);
    });
    if (own.size > 0) engine_->resume_at(round.time);
  }

  void store_states(Span round, double time, Span own) {
    progress_.update({round, time, round});
    writer_.write_states(round, progress_, *engine_, own.first, pieces(own.size > 0));
  }

  void run_stepwise(const Cohort& round) {
    const Stopwatch whole_round;
    const bool active = sharing_.own_group < round.replicas.size;
    const Span own{round.replicas.first + sharing_.own_group, active ? 1 : 0};
    take_up(round, own);
    RunExtent done = extent_at(round.replicas.end(), round.stored.size > 0 ? round.time : -1);
    SeriesBlock series;
    series.records.first = done.records;
    double slice = plan_.model.run.method == Method::split ? *plan_.model.run.step : plan_.end * 1e-6;
    for (double time = round.stored.size > 0 ? round.time : 0; done.frames < plan_.frames.size() && !stopping_;) {
      const Index chunk_end = std::min((series.records.first / RunWriter::chunk_records + 1) * RunWriter::chunk_records,
                                       plan_.records.size());
      const double horizon = std::min({time + slice, plan_.frames[done.frames], plan_.records[chunk_end - 1]});
      const Stopwatch stopwatch;
      Index next = done.records;
      record_until(horizon, next, active);
      const Index sound = recorder_.collect(series);
      std::array<double, 3> worst{stopwatch.seconds(), active ? static_cast<double>(next - done.records - sound) : 0,
                                  active && !own_fault().empty() ? 1.0 : 0.0};
      world_.max(worst);
      done.records = next - static_cast<Index>(worst[1]);
      if (worst[0] > 2 * timer_.meeting_seconds()) slice = std::max((horizon - time) / 2, plan_.end * 1e-15);
      if (worst[0] < timer_.meeting_seconds() / 2)
        slice = std::max(slice, std::min(2 * (horizon - time), plan_.end / 64));
      time = horizon;

      bool failed = worst[2] > 0;
      if (!failed && time == plan_.frames[done.frames]) {
        write_frame(own, done);
        failed = world_.any(active && !own_fault().empty());
        if (!failed) ++done.frames;
      }
      const bool checkpoint = !failed && time < plan_.end && time_for_checkpoint();
      const Stopwatch checkpoint_cost;
      if (failed || checkpoint || stopping_ || next == chunk_end) {
        series.records.size = next - series.records.first;
        write_series(series, own, {done.replicas, next, done.frames});
        series = {};
        series.records.first = next;
      }
      if (failed) return give_up(round, done, active);
      if (checkpoint || stopping_) store_states(round.replicas, time, own);
      if (checkpoint) publish(checkpoint_cost);
      report({round.replicas, time, round.replicas});
    }
    if (stopping_) return;
    // A last state serves only to extend the run. Quick replicas of an ensemble are cheaper to repeat than to store.
    if (plan_.model.run.replicas == 1 || round.stored.size > 0 || world_.max(whole_round.seconds()) > 2)
      return store_states(round.replicas, plan_.end, own);
    progress_.update({round.replicas, plan_.end, {}});
  }

  void give_up(const Cohort& round, const RunExtent& done, bool active) {
    fault_ = world_.first_message(active ? own_fault() : "");
    double sound_until = done.records > 0 ? plan_.records[done.records - 1] : -1;
    if (plan_.frames[done.frames] <= sound_until) sound_until = done.records > 1 ? plan_.records[done.records - 2] : -1;
    // The file keeps one rectangle: finished replicas are worth more than the beginnings of a few others.
    if (round.replicas.first > 0 && progress_.cohorts().front().time >= plan_.end) sound_until = -1;
    progress_.update({round.replicas, sound_until, {}});
  }

  void write_series(SeriesBlock& series, Span own, const RunExtent& extent) {
    series.replicas = {own.first, sharing_.group.is_root() ? own.size : 0};
    writer_.grow(extent);
    if (series.records.size > 0) writer_.write(series);
  }

  void write_frame(Span own, const RunExtent& done) {
    const RunExtent earlier = writer_.grow({done.replicas, 0, done.frames + 1});
    // New room reads as 0, so empty pieces need no writing, unless an extended run has its old last frame there.
    const bool overwrites = own.first < earlier.replicas && done.frames < earlier.frames;
    std::vector<Count> counts;
    for (const Box& piece : pieces(own.size > 0)) {
      counts.resize(species_count() * piece.sites());
      if (!piece.empty()) engine_->read({block_.index_of(piece.lower), piece.sites()}, counts);
      for (std::size_t species = 0; species < species_count(); ++species) {
        const std::span part = std::span(counts).subspan(species * piece.sites(), piece.sites());
        const bool needed = overwrites || std::ranges::any_of(part, [](Count count) { return count > 0; });
        writer_.write_snapshots(species, {own.first, needed ? 1 : 0}, {done.frames, 1}, piece, part.data());
      }
    }
  }

  /// Returns whether it ran without a fault.
  bool run_whole_replica(Index replica, SeriesBlock& series, std::vector<std::vector<Count>>& frames) {
    const Index sites = block_.sites();
    std::vector<Count> counts(species_count() * sites);
    start(replica);
    for (Index frame = 0, next = 0; frame < plan_.frames.size(); ++frame) {
      record_until(plan_.frames[frame], next, true);
      engine_->read({0, sites}, counts);
      for (std::size_t species = 0; species < species_count(); ++species) {
        const std::span part = std::span(counts).subspan(species * sites, sites);
        frames[species].insert(frames[species].end(), part.begin(), part.end());
      }
    }
    return recorder_.collect(series) == plan_.records.size();
  }

  void run_batch(Span round) {
    const Index first = round.first + round.size * sharing_.own_group / sharing_.groups;
    const Index end = round.first + round.size * (sharing_.own_group + 1) / sharing_.groups;
    SeriesBlock series;
    series.records.size = plan_.records.size();
    recorder_.collect(series);
    std::vector<std::vector<Count>> frames(species_count());
    Index replica = first;
    bool failed = false;
    while (replica < end && !sharing_.group.any(timer_.should_stop()) &&
           !(failed = !run_whole_replica(replica, series, frames)))
      ++replica;

    // Only an unbroken run of replicas is kept.
    const auto whole_end = static_cast<Index>(world_.min(static_cast<double>(replica < end ? replica : round.end())));
    if (whole_end < round.end()) fault_ = world_.first_message(failed && replica == whole_end ? own_fault() : "");
    const Span own{first, replica - first};
    write_series(series, own, extent_at(round.end(), plan_.end));
    for (std::size_t species = 0; species < species_count(); ++species)
      writer_.write_snapshots(species, own, {0, plan_.frames.size()}, block_, frames[species].data());
    // Replicas that an extension has overwritten in part hold nothing whole any more.
    progress_.update({round, -1, {}});
    progress_.update({{round.first, whole_end - round.first}, plan_.end, {}});
    report(progress_.cohorts().front());
  }

  const RunPlan& plan_;
  std::string path_;
  const SimulationOptions& options_;
  Communicator world_;
  CheckpointTimer timer_;
  Sharing sharing_;
  Decomposition decomposition_;
  Box block_;
  std::unique_ptr<Engine> engine_;
  SeriesRecorder recorder_;
  RunWriter writer_;
  RunProgress progress_;
  std::vector<std::string> warnings_;
  bool stopping_ = false;
  std::string fault_;
};

/// The run file stores the model alone, and `resume` plans from that, so a plan follows any edit of its model.
RunPlan plan_as_edited(const RunPlan& plan) {
  RunPlan current = plan;
  current.model = as_edited(plan.model);
  const bool was_edited = !plan.model.spec || current.model.text != format_document(plan.model.spec->document);
  return was_edited ? plan_run(current.model) : current;
}

SimulationResult run_to_end(const Resumption& start, bool is_new, const std::string& path, const Communicator& world,
                            const SimulationOptions& options) {
  Simulation simulation(start, path, world, options);
  if (is_new) simulation.create_file();
  SimulationResult result = simulation.run();
  if (const std::string fault = simulation.fault(); !fault.empty())
    throw RunError(start.plan.model.source + ": " + fault);
  return result;
}

}  // namespace

SimulationResult simulate(const RunPlan& plan, const std::string& path, const Communicator& world,
                          const SimulationOptions& options) {
  if (!plan.model.run.seed)
    throw InputError(plan.model.where("run") + ": run.seed is missing; add seed = 1 under [run], or as an override");
  const RunPlan current = plan_as_edited(plan);
  return run_to_end({current, RunProgress({{{0, current.model.run.replicas}, -1, {}}}), {}}, true, path, world,
                    options);
}

SimulationResult resume(const Resumption& resumption, const std::string& path, const Communicator& world,
                        const SimulationOptions& options) {
  return run_to_end({plan_as_edited(resumption.plan), resumption.progress, resumption.warnings}, false, path, world,
                    options);
}

}  // namespace popfield::inline run
