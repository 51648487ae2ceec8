#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "analysis/theory/course/course_end.hpp"
#include "analysis/theory/course/lattice_equations.hpp"
#include "analysis/theory/course/mean_changes.hpp"
#include "analysis/theory/course/time_watch.hpp"
#include "analysis/theory/numerics/ode.hpp"
#include "lattice/model/base/progression.hpp"
#include "lattice/model/parts/timetable.hpp"

namespace popfield::theory {

/// Follows the rate equations of one grid through time, with the events and the conditions.
class Path {
 public:
  /// Keeps a reference to the grid. From `steady_from` on no rule changes, so a state that has settled stays.
  Path(SiteGrid& grid, const ChannelTable& channels, const std::vector<Reach>& reaches, double last_time,
       double steady_from, Work budget);

  /// Goes on to a time, and through its events.
  CourseEnd advance_to(double target);

  double time() const { return integrator_.time(); }
  std::span<const double> densities() const { return {integrator_.state().data(), integrator_.state().size() - 1}; }
  Work work() const { return integrator_.work() + watch_.work() + other_work_; }

  const Vector& levers() const { return levers_; }
  std::optional<double> stop_time() const { return stop_time_; }
  const std::vector<std::optional<double>>& first_firings() const { return first_firings_; }

 private:
  /// An event's `when`, or else `run.stop`.
  struct Test {
    std::optional<std::size_t> event;
    Formula formula;
    bool has_equality = false;
    bool was_true = false;
    bool is_touched = false;  ///< The last step passed the instant at which its equality holds.
  };

  double next_test_time() const;
  CourseEnd flow_to(double target);
  void try_step(double target);
  Vector test_arguments() const;
  bool may_hide_a_change(Test& test, const Vector& before, const Vector& after, bool is_resolved) const;
  static bool has_turned(Test& test, const Vector& arguments);
  void act(std::vector<std::size_t> due);
  void apply(std::size_t event);
  bool has_settled();

  const SiteGrid& grid_;
  LatticeEquations equations_;
  MeanChanges changes_;
  TimeWatch watch_;
  Timetable timetable_;
  OdeIntegrator integrator_;
  std::vector<Test> tests_;
  std::optional<Progression> test_times_;  ///< Without them, conditions are watched at all times.
  std::int64_t tests_done_ = 0;
  Vector levers_;
  double last_time_;
  double steady_from_;
  Work budget_;
  Work other_work_ = 0;
  double window_end_ = 0;
  double longest_step_;  ///< It is short while a condition is about to change.
  Vector earlier_;
  double earlier_time_ = 0;
  bool is_settled_ = false;
  bool acts_without_end_ = false;
  std::optional<double> stop_time_;
  std::vector<std::optional<double>> first_firings_;
};

}  // namespace popfield::theory
