#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/epidemics/epidemic.hpp"
#include "analysis/measure/recording.hpp"

namespace popfield::measure {

/// The density of the whole lattice at each record, over the replicas. A single replica has only the mean.
struct DensitySeries {
  std::vector<double> mean;
  std::vector<double> variance;
  std::vector<double> error;  ///< Of the mean.
};

/// A fraction of the replicas at each record.
struct FractionSeries {
  std::vector<double> probability;
  std::vector<double> error;

  bool stays_at_one() const;
};

struct Survival {
  std::vector<FractionSeries> species;     ///< The replicas that hold each.
  std::optional<FractionSeries> activity;  ///< Those in which a reaction can fire, if the totals tell.
};

struct Ensemble {
  std::vector<DensitySeries> densities;  ///< By species.
  std::optional<Survival> survival;      ///< Needs two replicas.
  std::optional<Epidemic> epidemic;
};

/// One pass over the totals, which must hold a replica and a record. Memory does not grow with the replicas.
Ensemble measure_ensemble(const Recording& recording);

}  // namespace popfield::measure
