#include "lattice/store/progress.hpp"

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline store {

const Cohort* RunProgress::unfinished(double end) const {
  const auto found = std::ranges::find_if(cohorts_, [&](const Cohort& cohort) { return cohort.time < end; });
  return found == cohorts_.end() ? nullptr : &*found;
}

void RunProgress::update(const Cohort& cohort) {
  POPFIELD_EXPECTS(cohort.replicas.first >= 0 && cohort.replicas.size >= 0);
  std::vector<Cohort> updated;
  const auto append = [&](Cohort part, Index first, Index end) {
    if (first >= end) return;
    part.replicas = {first, end - first};
    if (!updated.empty() && updated.back().time == part.time && updated.back().stored == part.stored) {
      updated.back().replicas.size += part.replicas.size;
    } else {
      updated.push_back(part);
    }
  };
  for (const Cohort& old : cohorts_)
    append(old, old.replicas.first, std::min(old.replicas.end(), cohort.replicas.first));
  append(cohort, cohort.replicas.first, cohort.replicas.end());
  for (const Cohort& old : cohorts_)
    append(old, std::max(old.replicas.first, cohort.replicas.end()), old.replicas.end());
  cohorts_ = std::move(updated);
}

Cohort RunProgress::whole(double end) const {
  // Finished replicas are shown alone, unless all have begun, as when a run is being extended.
  const bool finished_alone = cohorts_.front().time >= end &&
                              std::ranges::any_of(cohorts_, [](const Cohort& cohort) { return cohort.time < 0; });
  Cohort shown{{}, cohorts_.front().time, {}};
  for (const Cohort& cohort : cohorts_) {
    if (cohort.time < (finished_alone ? end : 0)) break;
    shown.replicas.size = cohort.replicas.end();
    shown.time = std::min(shown.time, cohort.time);
  }
  return shown;
}

double RunProgress::amount(double end) const {
  double sum = 0;
  for (const Cohort& cohort : cohorts_) {
    double share = 0;
    if (cohort.time >= end) {
      share = 1;
    } else if (cohort.stored.size > 0 && end > 0) {
      share = cohort.time / end;
    }
    sum += share * static_cast<double>(cohort.replicas.size);
  }
  return sum;
}

}  // namespace popfield::inline store
