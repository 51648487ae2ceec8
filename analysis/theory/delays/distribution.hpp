#pragma once

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/rate_law.hpp"

// What the theory needs to know of the distribution of a delay tau.
namespace popfield::theory {

/// E[exp(-z tau)].
Complex delay_transform(const Delay& delay, Complex z);

/// Whether all particles wait equally long.
bool is_sharp(const Delay& delay);

struct DelaySpan {
  double shortest = 0;
  double longest = 0;
};

/// It holds all but 1e-10 of the delays.
DelaySpan delay_span(const Delay& delay);

/// E[max(t - tau, 0)].
double mean_time_since(const Delay& delay, double t);

}  // namespace popfield::theory
