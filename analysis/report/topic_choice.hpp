#pragma once

#include <string>
#include <vector>

#include "analysis/report/analysis_options.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The topics of one analysis, and which of them are left out.
class TopicChoice {
 public:
  /// Throws InputError for an unknown topic.
  explicit TopicChoice(const AnalysisOptions& options = {});

  const std::vector<Topic>& all() const { return topics_; }
  bool has(const std::string& name) const;
  /// What those that are left need.
  Groundwork groundwork() const;
  const std::vector<std::string>& left_out() const { return left_out_; }
  /// On those that were left out for lack of memory.
  const std::vector<std::string>& notes() const { return notes_; }

  /// Collective. Leaves out, on all ranks, each topic whose estimate exceeds the memory of any. Sets `run.room`.
  void fit_to_memory(measure::SharedRun& run);
  /// For a topic that ran out of memory all the same.
  void give_up(const std::string& name);

 private:
  std::vector<Topic> topics_;
  std::vector<std::string> left_out_;
  std::vector<std::string> notes_;
};

/// Bytes that this process may still take, if so many share the machine's memory.
double room_in_memory(int sharers);

}  // namespace popfield::report
