#include "lattice/run/observables/shape_recorder.hpp"

#include <fmt/format.h>

#include "lattice/model/error.hpp"
#include "lattice/run/observables/limbs.hpp"
#include "lattice/store/run_description.hpp"

namespace popfield::inline run {
namespace {

std::optional<SeedRegion> lone_seed(const Model& model) {
  const std::optional<SeedRegion> seed = find_seed(model);
  const auto on_the_seed = [&](const Placement& placement) { return placement.box == seed->box; };
  const bool lone =
      seed && seed->box.sites() == 1 && std::ranges::all_of(model.species[seed->species].initial, on_the_seed);
  return lone ? seed : std::nullopt;
}

}  // namespace

std::vector<std::string> shape_series(const Model& model) {
  std::vector<std::string> paths;
  for (const Species& species : model.species) {
    if (model.record.front) paths.insert(paths.end(), {front_positions(species.name), front_widths(species.name)});
  }
  if (const std::optional<SeedRegion> seed = lone_seed(model))
    paths.push_back(squared_distances(model.species[seed->species].name));
  return paths;
}

void check_front(const Model& model) {
  if (!model.record.front) return;
  const std::optional<SeedRegion> seed = find_seed(model);
  const std::optional<int> axis = model.record.front->axis;
  if (seed && (!axis || seed->box.length(*axis) < model.lattice.shape[*axis])) return;
  throw InputError(fmt::format(
      "{}: record.front has no place to start from; give a species an initial box or site that covers only part of {}",
      model.where("record.front"), axis ? fmt::format("axis {}", *axis) : "the lattice"));
}

ShapeRecorder::ShapeRecorder(const Model& model, const Box& block, Communicator group, std::vector<Count> background)
    : lattice_(model.lattice),
      front_level_(front_level(model)),
      block_(block),
      group_(std::move(group)),
      background_(std::move(background)),
      cluster_(lone_seed(model)) {
  if (model.record.front) {
    shells_.emplace(lattice_, find_seed(model)->box, *model.record.front);
    Landscape landscape(model);
    shell_sites_ = shells_->count_sites(block, landscape, group_);
    if (lattice_.mask && landscape.differs_by_replica(lattice_.mask->expression))
      own_masks_.emplace(std::move(landscape));
  }
  sums_.resize(background_.size() * shell_sites_.size() + limb_count);
}

void ShapeRecorder::begin(const Seed& seed) {
  if (!own_masks_ || !shells_) return;
  own_masks_->start(seed);
  shell_sites_ = shells_->count_sites(block_, *own_masks_, group_);
}

void ShapeRecorder::add_line(std::size_t species, const Point& site, int line_axis,
                             std::span<const std::int32_t> counts) {
  if (shells_) shells_->add_line(site, line_axis, counts, &sums_[species * shells_->size()]);
  if (!cluster_ || species != cluster_->species) return;
  const auto squared = [&](int axis, Index coordinate) {
    Index distance = std::abs(coordinate - cluster_->box.lower[axis]);
    if (lattice_.boundary[axis] == Boundary::periodic) distance = std::min(distance, lattice_.shape[axis] - distance);
    return WideSum{distance} * distance;
  };
  WideSum across = 0;
  for (int axis = 0; axis < lattice_.dimensions(); ++axis) across += axis == line_axis ? 0 : squared(axis, site[axis]);
  WideSum sum = 0;
  for (Index index = 0; index < std::ssize(counts); ++index) {
    if (counts[index] != 0) sum += counts[index] * (across + squared(line_axis, site[line_axis] + index));
  }
  add_to_limbs(sum, &sums_[sums_.size() - limb_count]);
}

std::vector<double> ShapeRecorder::finish() {
  group_.sum(std::span(sums_));
  std::vector<double> values;
  for (std::size_t species = 0; shells_ && species < background_.size(); ++species) {
    const std::span particles = std::span(sums_).subspan(species * shells_->size(), shells_->size());
    for (std::size_t shell = 0; shell < particles.size(); ++shell)
      particles[shell] += background_[species] * shell_sites_[shell];
    const FrontLocation front = locate_front(*shells_, shell_sites_, particles, lattice_.capacity, front_level_);
    values.insert(values.end(), {front.position, front.width});
  }
  if (cluster_) values.push_back(static_cast<double>(join_limbs(&sums_[sums_.size() - limb_count])));
  std::ranges::fill(sums_, 0);
  return values;
}

}  // namespace popfield::inline run
