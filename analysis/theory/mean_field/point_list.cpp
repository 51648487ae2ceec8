#include "analysis/theory/mean_field/point_list.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/theory/mean_field/steady_states.hpp"

namespace popfield::theory {
namespace {

std::vector<FixedPoint> with_first(const FixedPoint& chosen, std::vector<FixedPoint> points) {
  std::erase_if(points, [&](const FixedPoint& point) {
    return same_point(point.density, chosen.density) ||
           (point.in_continuum && chosen.in_continuum && support_of(point.density) == support_of(chosen.density));
  });
  points.insert(points.begin(), chosen);
  return points;
}

}  // namespace

bool is_finite(const std::vector<ListedPoint>& points) {
  for (const ListedPoint& point : points) {
    if (!all_finite(point.density)) return false;
    for (const Complex value : point.linear.eigenvalues) {
      if (!all_finite({value.real(), value.imag()})) return false;
    }
  }
  return true;
}

std::vector<ListedPoint> list_fixed_points(const SteadyStates& states, Remarks& remarks) {
  const Network& network = states.network;
  const std::vector<FixedPoint> points =
      states.reported ? with_first(states.reported->point, states.points) : states.points;
  std::vector<ListedPoint> list;
  int attractors = 0;
  for (const FixedPoint& point : points) {
    const Linearisation linear = linearise(network, point.density);
    if (linear.stability == Stability::stable) ++attractors;
    const bool reported = states.reported && list.empty();
    list.push_back({without_counters(point.density, states.counters), linear, point.in_continuum, reported});
  }
  if (attractors > 1) {
    remarks.note(fmt::format("{} fixed points are stable; noise can carry a run between them.", attractors));
  }
  if (std::ssize(network.conservation_laws()) > std::ranges::count(states.counters, true)) {
    remarks.aside("The reactions conserve a total. Only fixed points with its initial value are listed.");
  }
  if (network.size() > max_species_searched_fully) {
    remarks.aside("With so many species, most fixed points that lack several of them are not searched for.");
  }
  return list;
}

}  // namespace popfield::theory
