#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/epidemics/epidemic.hpp"
#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/moments.hpp"

namespace popfield::measure {

/// Statistics over the replicas at each record, in particles and numbers of replicas.
struct Ensemble {
  std::vector<CountMoments> totals;           ///< By species.
  std::vector<std::vector<Index>> surviving;  ///< Replicas that hold a species, indexed [species][record].
  std::optional<std::vector<Index>> active;   ///< Replicas in which a reaction can fire, if the totals tell.
  std::optional<Epidemic> epidemic;
};

/// One pass over the totals, which must hold a replica and a record. Memory does not grow with the replicas.
Ensemble measure_ensemble(const Recording& recording);

}  // namespace popfield::measure
