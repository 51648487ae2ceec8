#include "analysis/theory/course/course.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "analysis/theory/course/drive.hpp"
#include "analysis/theory/course/path.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

/// The integrator keeps some twenty copies of them.
constexpr double most_equations = 2e6;
/// Beyond the first few, realisations may take only a share of the work allowed.
constexpr Index few_realisations = 16;
constexpr Index most_realisations = 1000;
constexpr double share_for_more_realisations = 0.1;

/// What is wanted at one time.
struct CourseStop {
  std::vector<std::size_t> means;
  std::vector<std::size_t> maps;
};

using CourseStops = std::map<double, CourseStop>;

CourseStops stops_of(const CourseRequest& request) {
  CourseStops stops;
  for (std::size_t index = 0; index < request.times.size(); ++index) stops[request.times[index]].means.push_back(index);
  for (std::size_t index = 0; index < request.maps.size(); ++index) {
    POPFIELD_EXPECTS(!request.maps[index].empty());
    for (const double time : request.maps[index]) stops[time].maps.push_back(index);
  }
  return stops;
}

/// Whether the work allowed pays for a few dozen steps.
bool is_affordable(const Model& model, const Box& box, const std::vector<Reach>& reaches, Work budget) {
  const auto sites = static_cast<double>(box.sites());
  const double equations = sites * static_cast<double>(model.species.size());
  Work step = 50 * equations;
  for (const Reach& reach : reaches) step += 6 * sites * (3 + static_cast<Work>(reach.apart.size()));
  return 30 * step <= budget;
}

double steady_time(const Model& model) {
  const Drive drive = drive_of(model);
  const bool stops_by_clock = model.run.stop && Variables(model).dependence_of(model.run.stop->test.expression).on_time;
  if (!stops_by_clock) {
    if (std::holds_alternative<NoDrive>(drive)) return 0;
    if (const auto* ending = std::get_if<EndingDrive>(&drive)) return last_of_instant(ending->last_change);
  }
  return std::numeric_limits<double>::infinity();
}

Box without_mirrors(Box box, const Lattice& lattice) {
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    if (box.length(axis) > 1) box.upper[axis] = lattice.shape[axis];
  }
  return box;
}

/// For each site of the `whole`, the grid's site that stands for it.
std::vector<Index> sources_of(const Box& whole, const SiteGrid& grid) {
  std::vector<Index> sources;
  whole.for_each([&](Point site) {
    for (int axis = 0; axis < max_dimensions; ++axis)
      site[axis] = folded_place(site[axis], whole.length(axis), grid.box().length(axis));
    sources.push_back(grid.box().index_of(site));
  });
  return sources;
}

void add_to_map(std::span<const double> densities, const std::vector<Index>& sources, double weight, DensityMap& map) {
  const std::size_t size = densities.size() / map.density.size();
  for (std::size_t a = 0; a < map.density.size(); ++a) {
    for (std::size_t i = 0; i < sources.size(); ++i)
      map.density[a][i] += weight * std::max(densities[a * size + sources[i]], 0.0);
  }
}

Course course_along(Path& path, const SiteGrid& grid, const CourseRequest& request, const CourseStops& stops) {
  Course course;
  course.box = without_mirrors(grid.box(), grid.model().lattice);
  const std::vector<Index> sources = request.maps.empty() ? std::vector<Index>() : sources_of(course.box, grid);
  course.means.resize(request.times.size());
  std::vector maps(request.maps.size(),
                   DensityMap{course.box, std::vector(grid.model().species.size(), Vector(sources.size()))});
  std::vector<std::size_t> times_added(maps.size());
  for (const auto& [time, stop] : stops) {
    course.end = path.advance_to(time);
    course.end_time = course.end == Course::End::complete ? time : path.time();
    if (course.end != Course::End::complete) break;
    for (const std::size_t index : stop.means) {
      course.means[index] = grid.means(path.densities());
      for (double& mean : course.means[index]) mean = std::max(mean, 0.0);
    }
    for (const std::size_t index : stop.maps) {
      add_to_map(path.densities(), sources, 1 / static_cast<double>(request.maps[index].size()), maps[index]);
      ++times_added[index];
    }
  }
  course.means.erase(std::ranges::find(course.means, Vector()), course.means.end());
  course.maps.resize(maps.size());
  for (std::size_t index = 0; index < maps.size(); ++index) {
    if (times_added[index] == request.maps[index].size()) course.maps[index] = std::move(maps[index]);
  }
  course.stop_time = path.stop_time();
  course.first_firings = path.first_firings();
  course.levers = path.levers();
  return course;
}

/// Both are complete.
void add_realisation(const Course& next, Course& mean) {
  const double weight = 1 / static_cast<double>(++mean.realisations);
  const auto blend = [&](const std::vector<Vector>& from, std::vector<Vector>& into) {
    for (std::size_t row = 0; row < from.size(); ++row) {
      for (std::size_t i = 0; i < from[row].size(); ++i) into[row][i] += weight * (from[row][i] - into[row][i]);
    }
  };
  blend(next.means, mean.means);
  for (std::size_t index = 0; index < mean.maps.size(); ++index) {
    const std::optional<DensityMap>& from = next.maps[index];
    std::optional<DensityMap>& into = mean.maps[index];
    if (from && into) blend(from->density, into->density);
  }
}

}  // namespace

std::variant<Course, NoCourse> follow_rate_equations(const Model& model, const CourseRequest& request) {
  if (ModelTraits(model).has(Feature::delays))
    return NoCourse{NoCourse::Cause::delays, "the delay equations need a uniform model with constant rules"};
  const ChannelTable channels(model);
  const Box box = distinct_sites(model, channels);
  if (static_cast<double>(box.sites()) * static_cast<double>(model.species.size()) > most_equations) {
    return NoCourse{NoCourse::Cause::too_large,
                    fmt::format("{} distinct sites give more than the limit of {:.0f} million rate equations",
                                box.sites(), most_equations / 1e6)};
  }
  std::vector<Reach> reaches;
  for (const model::Channel& channel : channels.all())
    reaches.push_back(channel.never_fires() ? Reach() : reach_of(channel.sites, model.lattice, box));
  if (box.sites() > 1 && !is_affordable(model, box, reaches, request.budget)) {
    return NoCourse{
        NoCourse::Cause::too_large,
        fmt::format("the rate equations on {} distinct sites need more than the work allowed", box.sites())};
  }

  const CourseStops stops = stops_of(request);
  const double last_time = stops.empty() ? 0 : stops.rbegin()->first;
  const double steady_from = steady_time(model);
  const std::uint64_t seed = request.seed.value_or(model.run.seed.value_or(0));
  Landscape landscape(model);
  Course course;
  Work spent = 0;
  for (Index replica = 0; replica < std::clamp<Index>(request.replicas, 1, most_realisations); ++replica) {
    landscape.start({seed, static_cast<std::uint64_t>(replica)});
    SiteGrid grid(model, landscape, box);
    if (grid.open_count() == 0 && replica > 0) break;
    if (grid.open_count() == 0) return NoCourse{NoCourse::Cause::no_open_site, "the mask leaves no site open"};
    Path path(grid, channels, reaches, last_time, steady_from, request.budget - spent);
    Course own = course_along(path, grid, request, stops);
    const bool is_complete = own.end == Course::End::complete;
    if (replica == 0) {
      course = std::move(own);
      course.realisations = grid.differs_by_replica() ? 1 : 0;
    } else if (is_complete) {
      add_realisation(own, course);
    }
    spent += path.work();
    const Work allowed = request.budget * (replica + 1 < few_realisations ? 1 : share_for_more_realisations);
    if (!is_complete || course.realisations == 0 || spent + 1.2 * path.work() > allowed) break;
  }
  return course;
}

}  // namespace popfield::theory
