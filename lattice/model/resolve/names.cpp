#include "lattice/model/resolve/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/resolve/sections/sections.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {
namespace {

/// None if it is missing or no table.
const std::vector<Entry>& tables_in(const Entry& document, const std::string& section) {
  static const std::vector<Entry> none;
  const Entry* table = document.find(section);
  return table != nullptr && table->kind == Entry::Kind::table ? table->children : none;
}

/// What each event sets.
std::vector<const Entry*> changes_in(const Entry& document) {
  std::vector<const Entry*> changes;
  if (const Entry* events = document.find("event")) {
    for (const Entry& event : events->children) {
      for (const Entry& change : tables_in(event, "set")) changes.push_back(&change);
    }
  }
  return changes;
}

/// With no lattice, its lengths count as variables: they may depend on parameters, and parameters on them.
Vocabulary vocabulary_of(const Entry& document, const Lattice* lattice) {
  Vocabulary vocabulary;
  const auto add_variable = [&](const std::string& name) {
    vocabulary.variables.push_back(name);
    return Expression::named(name);
  };
  for (const char* section : {"species", "noise", "field"}) {
    for (const Entry& variable : tables_in(document, section)) add_variable(variable.key);
  }
  vocabulary.built_in.emplace("t", add_variable(time_name));
  for (int axis = 0; axis < (lattice != nullptr ? lattice->dimensions() : max_dimensions); ++axis) {
    const std::string number = std::to_string(axis + 1);
    const Expression coordinate = add_variable(coordinate_name(axis));
    const Expression length = lattice != nullptr ? Expression::constant(static_cast<double>(lattice->shape[axis]))
                                                 : add_variable("(L" + axis_name(axis) + ")");
    vocabulary.built_in.insert({{axis_name(axis), coordinate},
                                {"x" + number, coordinate},
                                {"L" + axis_name(axis), length},
                                {"L" + number, length}});
  }
  for (const Entry* change : changes_in(document)) {
    if (std::ranges::count(vocabulary.variables, change->key) == 0) vocabulary.levers.insert(change->key);
  }
  return vocabulary;
}

void expect_tables(const Entry& document, const std::string& section, const std::string& example, std::size_t most) {
  const Entry* table = document.find(section);
  if (table == nullptr) return;
  if (table->kind != Entry::Kind::table)
    table->reject(fmt::format("each {0} is a table with a name, as in [{0}.{1}]", section, example));
  table->expect_at_most(most, section == "species" ? section : section + "s");
}

void expect_distinct_names(const Entry& document, const Values& values) {
  std::set<std::string> taken;
  for (const std::string section : {"species", "noise", "field"}) {
    for (const Entry& entry : tables_in(document, section)) {
      expect_name(entry);
      if (!values.declares(entry.key) && taken.insert(entry.key).second) continue;
      const char* others = section == "field" ? "a parameter, species or noise" : "a parameter or species";
      throw InputError(
          section == "species"
              ? fmt::format("{}: '{}' names both a species and a parameter; rename one", entry.place, entry.key)
              : fmt::format("{}: '{}' names a {} and also {}; rename one", entry.place, entry.key, section, others));
    }
  }
}

/// Of all expressions that a model keeps.
class NamesInUse {
 public:
  explicit NamesInUse(const Model& model) {
    if (model.lattice.mask) add(model.lattice.mask->expression);
    for (const auto& [axis, ends] : model.lattice.ends) {
      for (const Wall& wall : ends) add(wall.reservoir);
    }
    for (const Species& species : model.species) {
      add(species.hops);
      add(species.initial);
    }
    for (const Reaction& reaction : model.reactions)
      std::visit(
          Overloaded{[](const ConstantRate&) {}, [](const Delay&) {}, [&](const auto& law) { add(law.expression); }},
          reaction.law);
    for (const ScheduledEvent& event : model.events) add(event);
    if (model.run.stop) add(model.run.stop->test.expression);
  }

  bool contains(const std::string& name) const { return names_.contains(name); }

 private:
  void add(const Expression& expression) { names_.insert(expression.names().begin(), expression.names().end()); }

  void add(const std::vector<WrittenExpression>& list) {
    for (const WrittenExpression& one : list) add(one.expression);
  }

  void add(const std::vector<Placement>& placements) {
    for (const Placement& placement : placements) {
      if (placement.profile) add(placement.profile->amount.expression);
    }
  }

  void add(const ScheduledEvent& event) {
    if (const auto* condition = std::get_if<Condition>(&event.trigger)) add(condition->test.expression);
    for (const LeverChange& change : event.lever_changes) add(change.value.expression);
    for (const CountChange& change : event.count_changes) add(change.count.expression);
    if (event.conversion) add(event.conversion->chance.expression);
    for (const Addition& addition : event.additions) add(addition.placements);
  }

  std::set<std::string> names_;
};

}  // namespace

Values declare_names(const Entry& document, Model& model) {
  const Entry* parameters = document.find("parameters");
  if (const Entry* lattice = document.find("lattice")) {
    lattice->expect_table({"shape", "boundary", "volume", "capacity", "mask"});
    if (const Entry* shape = lattice->find("shape"))
      read_shape(*shape, Values(parameters, vocabulary_of(document, nullptr)).without_levers(), model.lattice);
  }
  Values values(parameters, vocabulary_of(document, &model.lattice));
  model.parameters = values.parameters();
  model.abbreviations = values.abbreviations();

  if (tables_in(document, "species").empty())
    throw InputError(model.source + ": the model has no species; add a table such as [species.A]");
  expect_tables(document, "species", "A", limits::species);
  expect_tables(document, "noise", "y", limits::noises);
  expect_tables(document, "field", "habitat", limits::fields);
  expect_distinct_names(document, values);
  const Values fixed = values.without_levers();
  for (const Entry& entry : tables_in(document, "species")) model.species.emplace_back().name = entry.key;
  for (const Entry& entry : tables_in(document, "noise")) model.noises.push_back(read_noise(entry, fixed));
  for (const Entry& entry : tables_in(document, "field")) model.fields.push_back(read_field(entry, fixed));
  for (const Entry* change : changes_in(document)) {
    if (model.parameters.contains(change->key) && std::ranges::count(model.levers, change->key) == 0)
      model.levers.push_back(change->key);
  }
  return values;
}

void warn_of_unused_names(const Entry& document, Model& model) {
  const NamesInUse used(model);
  for (const Entry& noise : tables_in(document, "noise")) {
    if (!used.contains(noise.key)) warn_of_no_effect(noise, "since no rate names it", model);
  }
  for (const Entry& field : tables_in(document, "field")) {
    if (!used.contains(field.key)) warn_of_no_effect(field, "since nothing names it", model);
  }
  for (const Entry* change : changes_in(document)) {
    if (model.parameters.contains(change->key) && !used.contains(change->key))
      warn_of_no_effect(*change, "since no rate, hop or event names that parameter", model);
  }
}

}  // namespace popfield::inline model
