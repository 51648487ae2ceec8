#include "lattice/store/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/formats/array_file.hpp"
#include "lattice/landscape/site_checks.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/landscape/tile_grid.hpp"
#include "lattice/model/base/error.hpp"
#include "lattice/model/base/spelling.hpp"
#include "lattice/store/fields/hdf5_array.hpp"
#include "lattice/store/layout.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::inline store {
namespace {

std::shared_ptr<SiteArray> open_last_snapshot(const ArrayRequest& request, const std::string& species) {
  const ArrayBytes exists(request);
  std::optional<RunReader> opened;
  std::shared_ptr<const hdf5::File> file;
  try {
    opened.emplace(request.path);
    file = std::make_shared<const hdf5::File>(request.path, hdf5::File::Access::read);
  } catch (const std::runtime_error& error) {
    request.refuse(fmt::format("cannot be read: {}", error.what()));
  }
  const RunReader& run = opened.value();
  const std::vector<std::string> names = run.model().species_names();
  const auto found = std::ranges::find(names, species);
  if (found == names.end())
    request.refuse("is not there; name one of that run's with species = \"...\"; " + suggest(species, names));
  if (run.replicas() == 0 || run.snapshot_times().empty()) request.refuse("has no snapshot yet; resume that run first");
  const std::shared_ptr<SiteArray> array =
      open_run_array(request, file, layout::snapshots(run.model().species[found - names.begin()]),
                     {0, run.snapshot_times().size() - 1});
  if (run.status() != "complete") {
    array->warnings.push_back(fmt::format("{} is from a run that is not complete; its last snapshot is at t = {:.6g}",
                                          request.place, run.snapshot_times().back()));
  }
  if (run.replicas() > 1) {
    array->warnings.push_back(
        fmt::format("{} has {} replicas; every replica starts from the first of them", request.place, run.replicas()));
  }
  return array;
}

std::shared_ptr<const SiteArray> open_any_array(const SiteField& field, const Model& model) {
  const ArrayRequest request(field, model);
  if (const auto* run = std::get_if<EarlierRun>(&field.source)) return open_last_snapshot(request, run->species);
  const std::string& dataset = std::get<ArrayFile>(field.source).dataset;
  const std::string start = ArrayBytes(request).first(16);
  if (!dataset.empty() || start.starts_with("\x89HDF") || start.starts_with("MATLAB 7"))
    return open_dataset_array(request, dataset);
  return open_array_file(field, model);
}

Surveyors surveyors_of(const Communicator& world) {
  return {world.rank(), world.size(), [&](std::span<double> values) { world.sum(values); },
          [&](std::span<double> values) { world.max(values); },
          [&](const std::function<void()>& work) { world.together(work); }};
}

}  // namespace

Model with_arrays(Model model) {
  if (!model.arrays) model.arrays = std::make_shared<const ArrayLibrary>(open_any_array);
  return model;
}

void survey_together(const Model& model, const Communicator& world) { survey_of(model, surveyors_of(world)); }

std::vector<std::string> check_sites_together(const Model& model, const Communicator& world) {
  return check_sites(model, surveyors_of(world));
}

std::optional<std::string> first_other_array(const Model& one, const Model& other) {
  const auto is_same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  const TileGrid tiles(one.lattice.box());
  for (const SiteField& field : one.fields) {
    if (!is_array(field)) continue;
    const std::shared_ptr<const SiteArray> own = library_of(one)->array(field, one);
    const std::shared_ptr<const SiteArray> others = library_of(other)->array(field, other);
    for (Index number = 0; number < tiles.size(); ++number) {
      const Box tile = tiles.tile(number);
      std::vector<double> here(tile.sites());
      std::vector<double> there(tile.sites());
      reading_as_input([&] {
        own->read(tile, here);
        others->read(tile, there);
      });
      if (!std::ranges::equal(here, there, is_same)) return source_text(field);
    }
  }
  return std::nullopt;
}

}  // namespace popfield::inline store
