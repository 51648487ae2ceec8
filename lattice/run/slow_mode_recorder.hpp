#pragma once

#include <memory>
#include <optional>
#include <string>

#include "lattice/run/mode_correlator.hpp"
#include "lattice/run/plan.hpp"
#include "lattice/store/checkpoint.hpp"
#include "lattice/store/sample_ledger.hpp"

namespace popfield::inline run {

/// Collective. The root's plan, since ranks on different processors may round theory differently.
std::optional<SlowModePlan> plan_of_root(const std::optional<SlowModePlan>& own, const Communicator& world);

/// Whether the samples of a plan fall on the records of a run.
bool samples_fit(const SlowModePlan& plan, const RunPlan& run);

/// Bytes that correlating adds to the busiest rank of a group.
double correlating_memory(const ModeCorrelation& correlation, const Model& model, const SlowModePlan& plan, int ranks);

/// Decides which records a correlator sees and where their products go, and keeps one rank's part of the sums.
class SlowModeRecorder {
 public:
  SlowModeRecorder(const SlowModePlan& plan, const Timeline& records, std::unique_ptr<ModeCorrelator> correlator,
                   SampleLedger ledger, Communicator world);

  /// Collective. Goes on from the sums in a run file, if the ledger says that it holds any. Throws InputError.
  void take_up_sums(const std::string& path);

  /// Before the first record of a replica.
  void begin(Index replica);

  /// Collective in the group. After `begin`, goes on from a stored state, which comes after so many records. Throws
  /// InputError on all of the group if its history is damaged.
  void take_up_history(const std::string& path, Span stored, Index records, const Communicator& group);

  /// Whether the correlator must take the state at a record. All ranks of a group agree.
  bool wants(Index record) const;
  ModeCorrelator& correlator() { return *correlator_; }

  /// Collective in the group, once the correlator has taken a record that was wanted.
  void add(Index record);

  /// Every rank must be told of all replicas that have come to so many records, before the sums are published.
  void note_progress(Span replicas, Index records) { ledger_.raise(replicas, samples_among(records)); }

  /// Of the present replica. It refers to the correlator.
  checkpoint::ModeHistory history() const;

  /// Collective. Moves the parts of all ranks to the root.
  void gather();

  /// Forgets all that was added.
  void clear();

  const SlowModeSums& sums() const { return sums_; }
  const SampleLedger& ledger() const { return ledger_; }

 private:
  /// Among the first so many records.
  Index samples_among(Index records) const;
  void start_without_history(Index sample);
  void widen_blocks();

  Communicator world_;
  std::unique_ptr<ModeCorrelator> correlator_;
  Index even_records_;
  SlowModeSums sums_;
  SampleLedger ledger_;
  Index replica_ = 0;
  Index counted_ = 0;  ///< The replica's samples that the sums held when it began.
  Span known_;         ///< The unbroken run of samples that the correlator has seen of it.
};

}  // namespace popfield::inline run
