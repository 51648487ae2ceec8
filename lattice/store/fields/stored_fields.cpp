#include "lattice/store/fields/stored_fields.hpp"

#include <algorithm>
#include <cstdint>
#include <map>

#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/landscape/tile_grid.hpp"
#include "lattice/store/fields/hdf5_array.hpp"
#include "lattice/store/layout.hpp"

namespace popfield::inline store {
namespace {

// Disorder follows from the seed, and is stored only for the user's sake.
constexpr Index most_sites_of_disorder = Index{1} << 24;
constexpr Index most_values_by_replica = Index{1} << 20;

std::string path_of_field(const SiteField& field) { return "/fields/" + field.name; }

/// One dataset: a field, or else the mask.
struct StoredMap {
  std::string path;
  const SiteField* field = nullptr;
  std::optional<Index> replicas{};  ///< The length of its leading axis, if it differs between replicas.
};

std::vector<StoredMap> stored_maps(const Model& model) {
  const Index sites = model.lattice.sites();
  std::vector<StoredMap> maps;
  const auto add = [&](const std::string& path, const SiteField* field, const std::vector<std::string>& names) {
    const bool differs = std::ranges::any_of(model.fields, [&](const SiteField& one) {
      const auto* disorder = std::get_if<Disorder>(&one.source);
      return disorder != nullptr && !disorder->seed && std::ranges::count(names, one.name) > 0;
    });
    if (differs && model.run.replicas > 1) {
      maps.push_back(
          {"/by_replica" + path, field, std::clamp<Index>(most_values_by_replica / sites, 1, model.run.replicas)});
    } else {
      maps.push_back({path, field});
    }
  };
  for (const SiteField& field : model.fields) {
    if (is_array(field) || sites <= most_sites_of_disorder) add(path_of_field(field), &field, {field.name});
  }
  if (model.lattice.mask) add("/mask", nullptr, model.lattice.mask->expression.names());
  return maps;
}

/// A chunk is one tile of the lattice, in one replica or several, and has one writer.
class MapWriter {
 public:
  MapWriter(const Model& model, const StoredMap& map)
      : model_(model),
        map_(map),
        landscape_(model),
        tiles_(model.lattice.box()),
        replicas_(map.replicas.value_or(1)),
        replicas_in_chunk_(std::clamp<Index>((Index{1} << 16) / model.lattice.sites(), 1, replicas_)) {}

  /// Collective. It calls fill(landscape, tile, values).
  template <typename Value, typename Fill>
  void write(hdf5::File& file, bool is_compressed, const Communicator& world, const Fill& fill) {
    const hdf5::Form form{hdf5::type_of<Value>(), slab_of(0, replicas_in_chunk_, tiles_.tile(0)).count, is_compressed};
    hdf5::Dataset dataset = file.create(map_.path, form, slab_of(0, replicas_, model_.lattice.box()).count);
    const Index chunks = tiles_.size() * ((replicas_ - 1) / replicas_in_chunk_ + 1);
    const Index share = (chunks - 1) / world.size() + 1;
    std::vector<Value> values;
    for (Index chunk = world.rank() * share; chunk < (world.rank() + 1) * share; ++chunk) {
      const Box tile = tiles_.tile(chunk % tiles_.size());
      const Index first = chunk / tiles_.size() * replicas_in_chunk_;
      const Index count = std::clamp<Index>(replicas_ - first, 0, replicas_in_chunk_);
      values.resize(std::max<Index>(count * tile.sites(), 1));
      for (Index row = 0; row < count; ++row) {
        landscape_.start({model_.run.seed.value_or(0), static_cast<std::uint64_t>(first + row)});
        fill(landscape_, tile, std::span(values).subspan(row * tile.sites(), tile.sites()));
      }
      dataset.write(count > 0 ? slab_of(first, count, tile) : hdf5::Slab(), values.data());
    }
    dataset.close();
  }

 private:
  hdf5::Slab slab_of(Index first, Index count, const Box& box) const {
    if (!map_.replicas) return layout::with_box({}, box, std::max(model_.lattice.dimensions(), 1));
    return layout::with_box({{static_cast<hsize_t>(first)}, {static_cast<hsize_t>(count)}}, box,
                            model_.lattice.dimensions());
  }

  const Model& model_;
  const StoredMap& map_;
  Landscape landscape_;
  TileGrid tiles_;
  Index replicas_, replicas_in_chunk_;
};

}  // namespace

std::vector<std::string> stored_field_paths(const Model& model) {
  std::vector<std::string> paths;
  for (const StoredMap& map : stored_maps(model)) paths.push_back(map.path);
  return paths;
}

std::optional<Index> write_fields(hdf5::File& file, const Model& model, const Communicator& world) {
  std::optional<Index> open_sites;
  for (const StoredMap& map : stored_maps(model)) {
    MapWriter writer(model, map);
    if (map.field == nullptr) {
      Index own = 0;
      writer.write<Count>(file, true, world, [&](const Landscape& landscape, const Box& tile, std::span<Count> open) {
        std::ranges::copy(landscape.open_sites(tile), open.begin());
        own += std::ranges::count(open, Count{1});
      });
      world.sum(std::span(&own, 1));
      if (!map.replicas) open_sites = own;
      continue;
    }
    // An array is stored as it was read, so that `nodata` means the same afterwards.
    const auto* disorder = std::get_if<Disorder>(&map.field->source);
    const auto array = disorder == nullptr ? library_of(model)->array(*map.field, model) : nullptr;
    const bool compresses = disorder == nullptr || disorder->distribution == Disorder::Distribution::bernoulli;
    const Expression name = Expression::named(map.field->name);
    writer.write<double>(file, compresses, world,
                         [&](const Landscape& landscape, const Box& tile, std::span<double> values) {
                           if (array) return array->read(tile, values);
                           landscape.evaluate(name, tile, values);
                         });
  }
  return open_sites;
}

std::shared_ptr<const ArrayLibrary> stored_arrays(const std::shared_ptr<const hdf5::File>& file, const Model& model) {
  std::map<std::string, std::string> paths;  // By source.
  for (const SiteField& field : model.fields) {
    if (is_array(field)) paths.emplace(source_text(field), path_of_field(field));
  }
  return std::make_shared<const ArrayLibrary>(
      [paths, run = paths.empty() ? nullptr : file](const SiteField& field, const Model& asking) {
        ArrayRequest request(field, asking);
        const auto found = paths.find(source_text(field));
        if (found == paths.end())
          request.refuse("is not among the run file's arrays; to change those, read the model from its own file");
        request.place = run->path() + ": its array " + found->second;
        return open_run_array(request, run, found->second);
      });
}

}  // namespace popfield::inline store
