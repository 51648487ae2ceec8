#include "lattice/run/simulation.hpp"

#include <fmt/core.h>

#include <chrono>

#include "lattice/model/error.hpp"
#include "lattice/run/series_recorder.hpp"
#include "lattice/run/sharing.hpp"

namespace popfield {
namespace {

constexpr double seconds_between_meetings = 0.25;
constexpr double batch_bytes = 32 << 20;

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Replicas are run in rounds. In a stepwise round each group has one replica, and all ranks meet several times a
/// second to write and to look for faults. Once replicas prove quick and small, a round is a batch of them for each
/// group, kept in memory and written at its end.
class Simulation {
 public:
  Simulation(const RunPlan& plan, const std::string& path, const Communicator& world, const SimulationOptions& options)
      : plan_(plan),
        options_(options),
        world_(world),
        sharing_(share_ranks(plan.model, world, options.ranks_per_replica, options.halo)),
        decomposition_(plan.model.lattice, sharing_.group.size()),
        block_(decomposition_.block(sharing_.group.rank())),
        engine_(make_engine(plan.model, decomposition_, sharing_.group, options.halo)),
        recorder_(plan, block_, sharing_.group),
        writer_(path, plan.model, plan.modes, plan.real_series, {replicas(), plan.records.size(), plan.frames.size()},
                Decomposition(plan.model.lattice, sharing_.smallest_group).largest_block(), world),
        slice_(plan.model.run.method == Method::split ? *plan.model.run.step : plan.records.interval() * 1e-3) {}

  /// Returns the fault that ended the run, if one did.
  std::string run() {
    const double replica_bytes = plan_.series_bytes() + plan_.snapshot_bytes() +
                                 static_cast<double>(plan_.records.size() * recorder_.record_bytes());
    for (Index first = 0, batch = 1; first < replicas() && fault_.empty();) {
      const Index round = std::min(batch * sharing_.groups, replicas() - first);
      const Stopwatch stopwatch;
      batch > 1 ? run_batch({first, round}) : run_stepwise({first, round});
      first += round;
      const double affordable =
          static_cast<double>(batch) * std::min(4.0, 4 * seconds_between_meetings / world_.max(stopwatch.seconds()));
      batch = static_cast<Index>(std::max(1.0, std::min(affordable, batch_bytes / replica_bytes)));
    }
    outcome_ = {fault_.empty() ? "complete" : "stopped because " + fault_, gather_warnings(), engine_->traffic()};
    writer_.finish(whole_.replicas, plan_.records.first(whole_.records), plan_.frames.first(whole_.frames), outcome_);
    return fault_.empty() ? "" : fault_ + kept();
  }

  const RunOutcome& outcome() const { return outcome_; }

 private:
  Index replicas() const { return plan_.model.run.replicas; }
  std::size_t species_count() const { return plan_.model.species.size(); }

  std::string kept() const {
    if (whole_.records == plan_.records.size() && whole_.frames == plan_.frames.size()) {
      return fmt::format(". The run file holds the first {} replicas", whole_.replicas);
    }
    return whole_.records == 0
               ? ""
               : fmt::format(". The run file holds the records up to t = {:.6g}", plan_.records[whole_.records - 1]);
  }

  void report(double replicas_done) const {
    if (options_.on_progress) options_.on_progress(replicas_done / static_cast<double>(replicas()));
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

  const std::string& own_fault() const { return engine_->fault().empty() ? recorder_.runaway() : engine_->fault(); }

  /// Each once, whichever ranks met it.
  std::vector<std::string> gather_warnings() const {
    std::vector<std::string> own = engine_->warnings();
    std::vector<std::string> all;
    for (std::string next; !(next = world_.first_message(own.empty() ? "" : own.front())).empty(); all.push_back(next))
      std::erase(own, next);
    std::ranges::sort(all);
    return all;
  }

  void run_stepwise(Span round) {
    const bool active = sharing_.own_group < round.size;
    const Span own{round.first + sharing_.own_group, active ? 1 : 0};
    if (active) start(own.first);
    RunExtent done{round.first + round.size, 0, 0};
    SeriesBlock series;
    for (double time = 0; done.frames < plan_.frames.size() && fault_.empty();) {
      const Index last_record = std::min(series.records.first + RunWriter::chunk_records, plan_.records.size()) - 1;
      const double horizon = std::min({time + slice_, plan_.frames[done.frames], plan_.records[last_record]});
      const Stopwatch stopwatch;
      Index next = done.records;
      record_until(horizon, next, active);
      const Index sound = recorder_.collect(series);
      std::array<double, 3> worst{stopwatch.seconds(), active ? static_cast<double>(next - done.records - sound) : 0,
                                  active && !own_fault().empty() ? 1.0 : 0.0};
      world_.max(worst);
      done.records = next - static_cast<Index>(worst[1]);

      if (worst[0] > 2 * seconds_between_meetings) slice_ = std::max((horizon - time) / 2, plan_.end * 1e-15);
      if (worst[0] < seconds_between_meetings / 2) slice_ = std::max(slice_, 2 * (horizon - time));
      time = horizon;
      bool failed = worst[2] > 0;
      if (!failed && time == plan_.frames[done.frames]) {
        write_frame(own, done);
        failed = world_.any(active && !own_fault().empty());
        if (!failed) ++done.frames;
      }
      if (failed) fault_ = world_.first_message(active ? own_fault() : "");
      if (failed || next > last_record) {
        series.records.size = next - series.records.first;
        write_series(series, own, {done.replicas, next, done.frames});
        series = {};
        series.records.first = next;
      }
      report(static_cast<double>(round.first) +
             static_cast<double>(round.size) * (plan_.end > 0 ? time / plan_.end : 1));
    }
    if (fault_.empty() || round.first == 0) whole_ = done;
  }

  void write_series(SeriesBlock& series, Span own, const RunExtent& extent) {
    series.replicas = {own.first, sharing_.group.is_root() ? own.size : 0};
    writer_.grow(extent);
    if (series.records.size > 0) writer_.write(series);
  }

  /// In pieces, so that a snapshot needs no second copy of the block.
  void write_frame(Span own, const RunExtent& done) {
    writer_.grow({done.replicas, 0, done.frames + 1});
    std::vector<Box> pieces = contiguous_pieces(own.size > 0 ? block_ : Box{.upper = {}},
                                                leading_tile(decomposition_.largest_block(), RunWriter::chunk_sites));
    pieces.resize(static_cast<std::size_t>(world_.max(static_cast<double>(pieces.size()))), Box{.upper = {}});
    std::vector<Count> counts;
    for (const Box& piece : pieces) {
      counts.resize(species_count() * piece.sites());
      if (!piece.empty()) engine_->read({block_.index_of(piece.lower), piece.sites()}, counts);
      for (std::size_t species = 0; species < species_count(); ++species) {
        const std::span part = std::span(counts).subspan(species * piece.sites(), piece.sites());
        const bool occupied =
            std::ranges::any_of(part, [](Count count) { return count > 0; });  // Unwritten sites read as 0.
        writer_.write_snapshots(species, {own.first, occupied ? 1 : 0}, {done.frames, 1}, piece, part.data());
      }
    }
  }

  void run_batch(Span round) {
    const Index first = round.first + round.size * sharing_.own_group / sharing_.groups;
    const Index end = round.first + round.size * (sharing_.own_group + 1) / sharing_.groups;
    const Index sites = block_.sites();
    SeriesBlock series;
    series.records.size = plan_.records.size();
    recorder_.collect(series);
    std::vector<std::vector<Count>> frames(species_count());
    std::vector<Count> counts(species_count() * sites);
    Index replica = first;
    for (; replica < end; ++replica) {
      start(replica);
      for (Index frame = 0, next = 0; frame < plan_.frames.size(); ++frame) {
        record_until(plan_.frames[frame], next, true);
        engine_->read({0, sites}, counts);
        for (std::size_t species = 0; species < species_count(); ++species) {
          const std::span part = std::span(counts).subspan(species * sites, sites);
          frames[species].insert(frames[species].end(), part.begin(), part.end());
        }
      }
      if (recorder_.collect(series) < plan_.records.size()) break;
    }
    const Index round_end = round.first + round.size;
    whole_.replicas = static_cast<Index>(world_.min(static_cast<double>(replica < end ? replica : round_end)));
    if (whole_.replicas < round_end) fault_ = world_.first_message(replica < end ? own_fault() : "");

    const Span own{first, replica - first};
    write_series(series, own, {round_end, plan_.records.size(), plan_.frames.size()});
    for (std::size_t species = 0; species < species_count(); ++species) {
      writer_.write_snapshots(species, own, {0, plan_.frames.size()}, block_, frames[species].data());
    }
    report(static_cast<double>(round_end));
  }

  const RunPlan& plan_;
  const SimulationOptions& options_;
  Communicator world_;
  Sharing sharing_;
  Decomposition decomposition_;
  Box block_;
  std::unique_ptr<Engine> engine_;
  SeriesRecorder recorder_;
  RunWriter writer_;
  double slice_;     ///< Simulated time between meetings.
  RunExtent whole_;  ///< What has been written in full.
  std::string fault_;
  RunOutcome outcome_;
};

}  // namespace

RunOutcome simulate(const RunPlan& plan, const std::string& path, const Communicator& world,
                    const SimulationOptions& options) {
  std::string fault;
  RunOutcome outcome;
  {
    Simulation simulation(plan, path, world, options);
    fault = simulation.run();
    outcome = simulation.outcome();
  }
  if (!fault.empty()) throw RunError(plan.model.source + ": " + fault);
  return outcome;
}

}  // namespace popfield
