#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/histogram.hpp"
#include "analysis/measure/statistics/moments.hpp"

namespace popfield::measure {

/// The highest record of the infectious, as a density.
struct Peak {
  Estimate height;
  Estimate time;
};

/// Cases in particles, the initial ones included.
struct FinalSize {
  Index not_ended = 0;  ///< Replicas that are still infected at the last record.
  Estimate so_far;      ///< The mean over all replicas: the final size if all have ended, else a lower bound.
  Histogram ended;
  std::vector<Estimate> by_population = {};  ///< The parts of `so_far`, in the order of `EpidemicRoles::cases`.
};

struct Epidemic {
  EpidemicRoles roles;
  Index not_peaked = 0;      ///< Replicas that are at their highest at the last record.
  std::optional<Peak> peak;  ///< Each replica's own, averaged. Only if all have peaked.
  std::optional<Peak> peak_of_mean;
  std::optional<FinalSize> final_size;  ///< If the roles can count the cases.
  /// The mean curve falls well below its peak, or the infection cannot persist. If not, a peak is only a fluctuation.
  bool subsides = false;
};

/// Follows an epidemic through the replicas, one at a time.
class EpidemicTracker {
 public:
  /// The recording must have a record and outlive the tracker.
  EpidemicTracker(const Recording& recording, EpidemicRoles roles);

  void add(Index replica, const ReplicaTotals& totals);
  Epidemic result() const;

 private:
  void add_peak(double scale);
  void add_size(const std::vector<CaseCount>& populations, const ReplicaTotals& totals);
  bool mean_subsides() const;
  Estimate with_honest_error(Estimate over_replicas, double resolution = 1) const;
  std::optional<Peak> peak_of_mean() const;
  double scatter_of_peak_time(std::size_t peak) const;

  const Recording& recording_;
  EpidemicRoles roles_;
  std::vector<std::uint64_t> infectious_;  ///< Of the current replica, by record.
  CountMoments curve_;
  std::vector<std::vector<double>> group_sums_;  ///< Of `infectious_`, indexed [group of replicas][record].
  CountMoments peak_height_{1};
  double peak_time_mean_ = 0;
  double peak_time_squares_ = 0;
  double replicas_seen_ = 0;
  Index not_peaked_ = 0;
  CountMoments cases_{1};
  std::vector<CountMoments> cases_by_population_;
  FinalSize final_size_;
};

}  // namespace popfield::measure
