#include "analysis/measure/maps/field_maps.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <variant>

#include "lattice/landscape/landscape.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::measure {
namespace {

struct SiteFunction {
  FieldMap::Kind kind;
  WrittenExpression formula;
};

std::vector<SiteFunction> site_functions(const Model& model) {
  std::vector<SiteFunction> functions;
  for (const SiteField& field : model.fields) {
    // The first snapshot shows a start that was taken from another run.
    if (std::holds_alternative<EarlierRun>(field.source)) continue;
    functions.push_back({FieldMap::Kind::field, {field.name, Expression::named(field.name)}});
  }
  const Variables variables(model);
  const auto add_rate = [&](const std::string& text, const Expression& rate) {
    const auto is_same = [&](const SiteFunction& other) { return other.formula.expression == rate; };
    if (variables.dependence_of(rate) == Dependence{.on_site = true} && std::ranges::none_of(functions, is_same))
      functions.push_back({FieldMap::Kind::rate, {text, rate}});
  };
  for (const Reaction& reaction : model.reactions) {
    if (const auto* law = std::get_if<VaryingRate>(&reaction.law)) add_rate(law->text, law->expression);
  }
  for (const Species& species : model.species) {
    for (const WrittenExpression& hop : species.hops) add_rate(hop.text, hop.expression);
  }
  return functions;
}

}  // namespace

std::optional<FieldMaps> map_fields(const SharedRun& run) {
  const Model& model = run.file.model();
  std::vector<SiteFunction> functions = site_functions(model);
  if (model.lattice.sites() == 1 || (functions.empty() && !model.lattice.mask)) return std::nullopt;
  constexpr std::size_t most_functions = 8;
  FieldMaps result{
      grids_for(model.lattice, 1).back(), {}, functions.size() - std::min(functions.size(), most_functions)};
  functions.erase(functions.end() - static_cast<Index>(result.left_out), functions.end());
  const CellGrid& grid = result.grid;
  for (const SiteFunction& function : functions)
    result.maps.push_back({function.kind, function.formula.text, std::vector<double>(grid.size())});
  FieldMap mask{FieldMap::Kind::mask, "", std::vector<double>(grid.size())};

  run.world.together([&] {
    const Landscape landscape(model);
    const Box whole = model.lattice.box();
    const std::vector<Box> pieces = contiguous_pieces(whole, leading_tile(whole, Index{1} << 18));
    for (std::size_t job = run.world.rank(); job < pieces.size(); job += run.world.size()) {
      const std::vector<std::uint8_t> open = landscape.open_sites(pieces[job]);
      grid.add(pieces[job], open, std::span(mask.values));
      std::vector<double> values(open.size());
      for (std::size_t i = 0; i < functions.size(); ++i) {
        landscape.evaluate(functions[i].formula.expression, pieces[job], std::span(values));
        for (std::size_t site = 0; site < values.size(); ++site) values[site] = open[site] != 0 ? values[site] : 0;
        grid.add(pieces[job], values, std::span(result.maps[i].values));
      }
    }
    for (std::size_t i = 0; i < functions.size(); ++i)
      result.maps[i].differs_by_replica = landscape.differs_by_replica(functions[i].formula.expression);
    if (model.lattice.mask) mask.differs_by_replica = landscape.differs_by_replica(model.lattice.mask->expression);
  });
  run.world.sum(std::span(mask.values));
  for (FieldMap& map : result.maps) {
    run.world.sum(std::span(map.values));
    for (Index cell = 0; cell < grid.size(); ++cell)
      map.values[cell] = mask.values[cell] > 0 ? map.values[cell] / mask.values[cell] : NAN;
  }
  if (!model.lattice.mask) return result;
  mask.name = model.lattice.mask->text;
  for (Index cell = 0; cell < grid.size(); ++cell)
    mask.values[cell] /= static_cast<double>(grid.sites_of(cell).sites());
  result.maps.push_back(std::move(mask));
  return result;
}

}  // namespace popfield::measure
