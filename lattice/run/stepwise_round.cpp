#include "lattice/run/stepwise_round.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "lattice/model/base/precondition.hpp"
#include "lattice/store/checkpoint.hpp"

namespace popfield::inline run {
namespace {

class StepwiseRound {
 public:
  StepwiseRound(RunState& state, const Cohort& round)
      : state_(state),
        plan_(state.plan),
        round_(round),
        active_(state.sharing.own_group < round.replicas.size),
        own_{round.replicas.first + state.sharing.own_group, active_ ? 1 : 0},
        time_(is_resumed() ? round.time : 0),
        slice_(plan_.model.run.has_step() ? *plan_.model.run.step : plan_.end * 1e-6),
        done_(state.extent_at(round.replicas.end(), is_resumed() ? round.time : -1)),
        next_record_(done_.records) {
    series_.records.first = next_record_;
  }

  void run() {
    const Stopwatch whole_round;
    take_up();
    while (done_.frames < plan_.frames.size()) {
      meet_once();
      if (state_.stopping || !state_.fault.empty()) return;
    }
    // A last state serves only to extend the run. Quick replicas of an ensemble are cheaper to repeat than to store.
    if (plan_.model.run.replicas == 1 || is_resumed() || state_.world.max(whole_round.seconds()) > 2) {
      store_states(plan_.end);
    } else {
      state_.progress.update({round_.replicas, plan_.end, {}});
    }
  }

 private:
  bool is_resumed() const { return round_.stored.size > 0; }
  bool has_own_fault() const { return active_ && state_.own_fault().has_value(); }

  /// The block in pieces, so that nothing needs a second copy of it; filled up to the same number on every rank.
  std::vector<Box> pieces() const {
    const Box nothing{.upper = {}};
    std::vector<Box> list = contiguous_pieces(
        active_ ? state_.block : nothing, leading_tile(state_.decomposition.largest_block(), RunWriter::chunk_sites));
    list.resize(static_cast<std::size_t>(state_.world.max(static_cast<double>(list.size()))), nothing);
    return list;
  }

  void take_up() {
    if (active_) state_.start_replica(own_.first);
    if (!is_resumed()) return;
    const std::vector<Box> parts = pieces();
    state_.world.together([&] {
      if (!active_) return;
      checkpoint::read_state(state_.path, plan_.model.lattice, round_.stored, *state_.engine, own_.first, parts,
                             state_.sharing.group);
      if (state_.slow_modes)
        state_.slow_modes->take_up_history(state_.path, round_.stored, done_.records, state_.sharing.group);
    });
    if (active_) state_.engine->resume_at(round_.time);
  }

  /// Runs one slice of time, and writes what is due after it.
  void meet_once() {
    const Index next_chunk = (series_.records.first / RunWriter::chunk_records + 1) * RunWriter::chunk_records;
    const Index chunk_end = std::min(next_chunk, plan_.records.size());
    bool sound = advance_to(std::min({time_ + slice_, plan_.frames[done_.frames], plan_.records[chunk_end - 1]}));
    if (sound && time_ == plan_.frames[done_.frames]) sound = write_frame();
    if (!sound) {
      flush_series();
      give_up();
      return;
    }
    if (time_ < plan_.end) state_.consult_clock();
    const Stopwatch checkpoint_cost;
    const bool keeps_state = state_.checkpoint_due || state_.stopping;
    if (keeps_state || next_record_ == chunk_end) flush_series();
    if (keeps_state) store_states(time_);
    if (state_.checkpoint_due) state_.publish(checkpoint_cost);
    state_.report({round_.replicas, time_, round_.replicas});
  }

  /// Returns whether no rank met a fault. Fits the next slice to the time between meetings.
  bool advance_to(double horizon) {
    const Stopwatch stopwatch;
    next_record_ = state_.record_until(horizon, done_.records, active_);
    const Index sound_records = state_.recorder.collect(series_);
    const Index own_lost = active_ ? next_record_ - done_.records - sound_records : 0;
    std::array<double, 3> worst{stopwatch.seconds(), static_cast<double>(own_lost), has_own_fault() ? 1.0 : 0.0};
    state_.world.max(worst);
    const auto [seconds, lost_records, faults] = worst;

    done_.records = next_record_ - static_cast<Index>(lost_records);
    if (state_.slow_modes) state_.slow_modes->note_progress(round_.replicas, done_.records);
    const double meeting = state_.timer.meeting_seconds();
    if (seconds > 2 * meeting) slice_ = std::max((horizon - time_) / 2, plan_.end * 1e-15);
    if (seconds < meeting / 2) slice_ = std::max(slice_, std::min(2 * (horizon - time_), plan_.end / 64));
    time_ = horizon;
    return faults == 0;
  }

  /// Returns whether no rank met a fault in reading it.
  bool write_frame() {
    const Stopwatch stopwatch;
    state_.writer.make_room_for_snapshots(round_.replicas, {done_.frames, 1});
    std::vector<Count> counts;
    for (const Box& piece : pieces()) {
      counts.resize(state_.species_count() * piece.sites());
      if (!piece.empty()) state_.engine->read({state_.block.index_of(piece.lower), piece.sites()}, counts);
      for (std::size_t species = 0; species < state_.species_count(); ++species) {
        const std::span part = std::span(counts).subspan(species * piece.sites(), piece.sites());
        state_.writer.write_snapshots(species, {own_.first, 1}, {done_.frames, 1}, piece, part.data());
      }
    }
    state_.timer.note_write(stopwatch.seconds());
    if (state_.world.any(has_own_fault())) return false;
    ++done_.frames;
    return true;
  }

  void flush_series() {
    series_.records.size = next_record_ - series_.records.first;
    state_.write_series(series_, own_, round_.replicas);
    series_ = {};
    series_.records.first = next_record_;
  }

  void store_states(double time) {
    state_.progress.update({round_.replicas, time, round_.replicas});
    std::optional<checkpoint::ModeHistory> history;
    if (state_.slow_modes) history = state_.slow_modes->history();
    const StateLife life = time < plan_.end ? StateLife::passing : StateLife::lasting;
    state_.writer.write_states(round_.replicas, life, *state_.engine, own_.first, pieces(), history);
  }

  void give_up() {
    state_.fault = earliest_fault_message(active_ ? state_.own_fault() : std::nullopt, state_.world);
    const auto time_of = [&](Index record) { return record >= 0 ? plan_.records[record] : -1; };
    double sound_until = time_of(done_.records - 1);
    if (plan_.frames[done_.frames] <= sound_until) sound_until = time_of(done_.records - 2);
    // The file keeps one rectangle: finished replicas are worth more than the beginnings of a few others.
    if (round_.replicas.first > 0 && state_.progress.cohorts().front().time >= plan_.end) sound_until = -1;
    state_.progress.update({round_.replicas, sound_until, {}});
  }

  RunState& state_;
  const RunPlan& plan_;
  Cohort round_;
  bool active_;  ///< Whether this rank's group has a replica.
  Span own_;
  double time_;
  double slice_;       ///< Of simulated time between meetings.
  RunExtent done_;     ///< What is sound on all ranks.
  Index next_record_;  ///< Beyond `done_` only after a fault.
  SeriesBlock series_;
};

}  // namespace

void run_stepwise(RunState& state, const Cohort& round) {
  POPFIELD_EXPECTS(round.replicas.size > 0 && round.replicas.size <= state.sharing.groups);
  StepwiseRound(state, round).run();
}

}  // namespace popfield::inline run
