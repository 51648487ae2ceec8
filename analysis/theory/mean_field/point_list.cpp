#include "analysis/theory/mean_field/point_list.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>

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

/// The stable points, other than the one reported, that hold only species which the start can make.
std::vector<std::string> other_attractors(const Network& network, const std::vector<ListedPoint>& points) {
  const Support reachable = network.closure(support_of(network.initial));
  std::vector<std::string> others;
  for (const ListedPoint& point : points) {
    const Vector density = or_zero(point.density);
    const bool is_reachable = padded(reachable, entries_in(reachable, density)) == density;
    if (point.reported || point.linear.stability != Stability::stable || !is_reachable) continue;
    std::vector<std::string> assignments;
    for (std::size_t a = 0; a < density.size(); ++a) {
      if (point.density[a]) assignments.push_back(fmt::format("{} = {:.4g}", network.names[a], density[a]));
    }
    others.push_back(fmt::format("{}", fmt::join(assignments, ", ")));
  }
  return others;
}

void remark_on_other_attractors(const Network& network, const std::vector<ListedPoint>& points, Remarks& remarks) {
  constexpr std::size_t most_named = 3;
  const std::vector<std::string> others = other_attractors(network, points);
  if (others.empty()) return;
  std::string places = fmt::format("{}", fmt::join(others, " and at "));
  if (others.size() > most_named) places = fmt::format("{} fixed points", others.size());
  const ListedPoint& first = points.front();
  if (first.reported && first.linear.stability == Stability::stable) {
    remarks.note(fmt::format(
        "The rate equations are also stable at {}. Mean field is the state that this start leads to; another start, or "
        "noise, can take a run there instead.",
        places));
  } else {
    remarks.note(fmt::format("The rate equations are stable at {}, and noise can take a run there.", places));
  }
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
  for (const FixedPoint& point : points) {
    const Linearisation linear = linearise(network, point.density);
    const bool reported = states.reported && list.empty();
    list.push_back({without_counters(point.density, states.counters), linear, point.in_continuum, reported});
  }
  remark_on_other_attractors(network, list, remarks);
  if (std::ssize(network.conservation_laws()) > std::ranges::count(states.counters, true)) {
    remarks.aside("The reactions conserve a total. Only fixed points with its initial value are listed.");
  }
  if (network.size() > max_species_searched_fully) {
    remarks.aside("With so many species, most fixed points that lack several of them are not searched for.");
  }
  return list;
}

}  // namespace popfield::theory
