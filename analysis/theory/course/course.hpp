#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/theory/course/course_end.hpp"
#include "analysis/theory/numerics/ode_system.hpp"
#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"

// The course of any model's rate equations: with time and events, and on the lattice itself.
namespace popfield::theory {

/// A few seconds of one core.
inline constexpr Work usual_course_budget = 4e9;

struct CourseRequest {
  Vector times{};  ///< Of the means, in any order. At an event's time they hold the state after it.
  /// For each map, the times over which it is averaged: at least one, in any order.
  std::vector<Vector> maps{};
  /// Of disorder that differs by replica: the run's seed. By default the model's, or else 0.
  std::optional<std::uint64_t> seed{};
  /// The course is the mean over the disorder of replicas 0, 1, ...: at most so many, and fewer if work is short.
  Index replicas = 1;
  Work budget = usual_course_budget;
};

/// Each site's density; 0 under the mask.
struct DensityMap {
  /// Any site of the lattice.
  double at(std::size_t species, Point site) const {
    for (int axis = 0; axis < max_dimensions; ++axis) {
      if (box.length(axis) == 1) site[axis] = 0;
    }
    return density[species][box.index_of(site)];
  }

  Box box;                      ///< The lattice's, with a length of 1 along each axis on which nothing varies.
  std::vector<Vector> density;  ///< By species, in the box's row-major order.
};

struct Course {
  using End = CourseEnd;

  /// By time as asked, and then by species: the mean densities over the open sites. If the course ends early, they
  /// stop before the first time that it did not reach.
  std::vector<Vector> means;
  std::vector<std::optional<DensityMap>> maps;  ///< As asked; empty if the course ended before one of its times.
  End end = End::complete;
  double end_time = 0;

  Box box;                          ///< What was integrated; see DensityMap.
  Index realisations = 0;           ///< Of disorder that differs by replica; 0 if there is none.
  std::optional<double> stop_time;  ///< When `run.stop` turned true, in the first realisation.
  /// By event: when its `when` first turned true, likewise. Empty for a timed one.
  std::vector<std::optional<double>> first_firings;
  Vector levers;  ///< At the end, likewise.
};

/// Why the rate equations were not integrated at all.
struct NoCourse {
  enum class Cause { delays, too_large, no_open_site };

  Cause cause = Cause::too_large;
  std::string reason;  ///< A clause that can follow "No transient: ", with no full stop.
};

/// Each noise stands at its mean. Throws InputError if an array cannot be read.
std::variant<Course, NoCourse> follow_rate_equations(const Model& model, const CourseRequest& request);

}  // namespace popfield::theory
