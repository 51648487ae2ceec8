#pragma once

#include <memory>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/engine.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/store/run_description.hpp"

namespace popfield::inline run {

/// The times 0, interval, 2 interval, ..., and the end of the run.
class Timeline {
 public:
  Timeline() = default;
  Timeline(double interval, double end);

  double interval() const { return interval_; }
  Index size() const { return size_; }
  /// Without an end that comes early.
  Index even_size() const;
  double operator[](Index index) const { return index + 1 == size_ ? end_ : static_cast<double>(index) * interval_; }
  std::vector<double> first(Index count) const;
  /// How many are at most `time`.
  Index count_until(double time) const;

 private:
  double interval_ = 1;
  double end_ = 0;
  Index size_ = 1;
};

/// All that is settled before a run starts, whatever the ranks.
struct RunPlan {
  Model model;  ///< With the step that will be used.
  double end = 0;
  Timeline records;
  Timeline frames;
  std::vector<Mode> modes;
  std::vector<std::string> real_series;  ///< Paths in the run file.
  bool records_noise = false;            ///< As the last of the real series.
  std::vector<std::string> notes;        ///< Choices made for the user.
  std::vector<std::string> warnings;

  /// Bytes of one replica's series and of its snapshots, before compression.
  double series_bytes() const;
  double snapshot_bytes() const;
};

/// Throws InputError if the model cannot be run.
RunPlan plan_run(const Model& model);

/// For a model whose run has begun, and must be able to go on: a step that is too large gets only a warning.
RunPlan plan_stored_run(const Model& model);

/// The engine of the model's method. `halo` overrides the depth that the exact method chooses.
std::unique_ptr<Engine> make_engine(const Model& model, const Decomposition& decomposition, const Communicator& group,
                                    std::optional<Index> halo = {});

/// Bytes that the busiest rank of a group needs, beside the program itself.
double memory_per_rank(const Model& model, int ranks, std::optional<Index> halo = {});

}  // namespace popfield::inline run
