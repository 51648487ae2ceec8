#include "lattice/landscape/landscape.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/disorder.hpp"
#include "lattice/landscape/tile_grid.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline landscape {
namespace {

/// Coordinates of a box, from `first` on, that stand for those of one tile from `source` on.
struct AxisPart {
  Index first = 0;
  Index source = 0;
  Index length = 0;
};

std::vector<AxisPart> axis_parts(const Box& box, int axis, const Lattice& lattice, const TileGrid& tiles) {
  const bool is_real = axis < lattice.dimensions();
  const Index sites = is_real ? lattice.shape[axis] : 1;
  const bool wraps = is_real && lattice.boundary[axis] == Boundary::periodic;
  std::vector<AxisPart> parts;
  for (Index first = box.lower[axis]; first < box.upper[axis]; first += parts.back().length) {
    const Index source = wraps ? (first % sites + sites) % sites : std::clamp<Index>(first, 0, sites - 1);
    const Index in_tile = std::min(tiles.edge(axis) - source % tiles.edge(axis), sites - source);
    parts.push_back({first, source, wraps || source == first ? std::min(in_tile, box.upper[axis] - first) : 1});
  }
  return parts;
}

void fill_coordinates(int axis, const Box& box, std::span<double> values) {
  const Index repeats = box.stride(axis);
  for (auto next = values.begin(); next != values.end();) {
    for (Index coordinate = box.lower[axis]; coordinate < box.upper[axis]; ++coordinate)
      next = std::fill_n(next, repeats, static_cast<double>(coordinate));
  }
}

}  // namespace

struct Landscape::Sources {
  explicit Sources(const Model& model)
      : lattice(model.lattice), fields(model.fields), variables(model), tiles(lattice.box()) {
    const std::shared_ptr<const ArrayLibrary> library = library_of(model);
    for (const SiteField& field : fields) arrays.push_back(is_array(field) ? library->array(field, model) : nullptr);
  }

  void read_field(std::size_t index, const Box& box, std::span<double> values) const {
    const SiteField& field = fields[index];
    if (const auto* disorder = std::get_if<Disorder>(&field.source))
      return draw_disorder(*disorder, disorder_key(*disorder, field.name, seed), lattice.box(), box, values);
    arrays[index]->read(box, values);
    if (!field.no_data) return;
    std::ranges::replace_if(
        values, [](double value) { return std::isnan(value); }, *field.no_data);
  }

  /// `room` is by variable, and saves allocating it for each tile.
  void evaluate_inside(const Formula& formula, const Box& box, std::vector<std::vector<double>>& room,
                       std::span<double> values) const {
    std::vector<std::span<const double>> columns(variables.size());
    const auto column = [&](std::size_t variable) {
      room[variable].resize(values.size());
      columns[variable] = room[variable];
      return std::span(room[variable]);
    };
    for (std::size_t index = 0; index < fields.size(); ++index) {
      if (formula.uses(variables.field(index))) read_field(index, box, column(variables.field(index)));
    }
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
      if (formula.uses(variables.coordinate(axis))) fill_coordinates(axis, box, column(variables.coordinate(axis)));
    }
    formula.evaluate(columns, values);
  }

  template <typename Value, typename Convert>
  void evaluate(const Expression& of_site, const Box& box, std::span<Value> values, const Convert& convert) const {
    POPFIELD_EXPECTS(std::ssize(values) == box.sites());
    POPFIELD_EXPECTS(of_site.names().empty() || variables.dependence_of(of_site) == Dependence{.on_site = true});
    const Formula formula(of_site, variables.names());
    std::array<std::vector<AxisPart>, max_dimensions> parts;
    Box choices;
    for (int axis = 0; axis < max_dimensions; ++axis) {
      parts[axis] = axis_parts(box, axis, lattice, tiles);
      choices.upper[axis] = std::ssize(parts[axis]);
    }
    const int last_axis = std::max(lattice.dimensions() - 1, 0);
    std::vector<std::vector<double>> room(variables.size());
    std::vector<double> results;
    choices.for_each([&](const Point& choice) {
      Box source;
      Box line_starts;
      for (int axis = 0; axis < max_dimensions; ++axis) {
        const AxisPart& part = parts[axis][choice[axis]];
        source.lower[axis] = part.source;
        source.upper[axis] = part.source + part.length;
        line_starts.lower[axis] = part.first;
        line_starts.upper[axis] = part.first + (axis == last_axis ? 1 : part.length);
      }
      results.resize(source.sites());
      evaluate_inside(formula, source, room, results);
      auto next = results.begin();
      line_starts.for_each([&](const Point& start) {
        std::transform(next, next + source.length(last_axis), values.begin() + box.index_of(start), convert);
        next += source.length(last_axis);
      });
    });
  }

  Lattice lattice;
  std::vector<SiteField> fields;
  Variables variables;
  TileGrid tiles;
  std::vector<std::shared_ptr<const SiteArray>> arrays;  ///< By field; null for disorder.
  Seed seed;
};

Landscape::Landscape(const Model& model) : sources_(std::make_unique<Sources>(model)) {
  start({model.run.seed.value_or(0), 0});
}

Landscape::~Landscape() = default;
Landscape::Landscape(Landscape&& other) noexcept = default;

bool Landscape::differs_by_replica(const Expression& expression) const {
  return std::ranges::any_of(sources_->fields, [&](const SiteField& field) {
    const auto* disorder = std::get_if<Disorder>(&field.source);
    return disorder != nullptr && !disorder->seed && std::ranges::binary_search(expression.names(), field.name);
  });
}

void Landscape::start(const Seed& seed) { sources_->seed = seed; }

void Landscape::evaluate(const Expression& of_site, const Box& box, std::span<double> values) const {
  sources_->evaluate(of_site, box, values, [](double value) { return value; });
}

void Landscape::evaluate(const Expression& of_site, const Box& box, std::span<float> values) const {
  sources_->evaluate(of_site, box, values, [](double value) { return static_cast<float>(value); });
}

std::vector<std::uint8_t> Landscape::open_sites(const Box& box) const {
  std::vector<std::uint8_t> open(box.sites(), 1);
  if (const std::optional<WrittenExpression>& mask = sources_->lattice.mask) {
    const auto is_open = [](double value) { return static_cast<std::uint8_t>(value != 0 && !std::isnan(value)); };
    sources_->evaluate(mask->expression, box, std::span(open), is_open);
  }
  return open;
}

}  // namespace popfield::inline landscape
