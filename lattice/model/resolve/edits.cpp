#include "lattice/model/resolve/edits.hpp"

#include <optional>

#include "lattice/model/file/directions.hpp"
#include "lattice/model/resolve/resolve.hpp"
#include "lattice/model/resolve/write_out.hpp"

// A three-way merge. `written` is what the file says, and `before` and `after` are the model's fields written out, as
// they were resolved and as they are. Where those two agree, `written` stands.
namespace popfield::inline model {
namespace {

Entry merged(const Entry& written, const Entry& before, const Entry& after);

/// None if the file leaves the key to its default, and it was not edited.
std::optional<Entry> merged_child(const Entry* written, const Entry* before, const Entry& after) {
  if (before == nullptr) return after;
  if (written != nullptr) return merged(*written, *before, after);
  if (before->has_value_of(after)) return std::nullopt;
  return merged(Entry(), *before, after);
}

Entry merged_table(const Entry& written, const Entry& before, const Entry& after) {
  Entry table;
  table.place = written.place;
  for (const Entry& child : after.children) {
    std::optional<Entry> kept = merged_child(written.find(child.key), before.find(child.key), child);
    if (kept) table.add(child.key, std::move(*kept));
  }
  // Keys that no field shows, since they have no effect or were added to the text.
  for (const Entry& child : written.children) {
    if (before.find(child.key) == nullptr && after.find(child.key) == nullptr) table.children.push_back(child);
  }
  return table;
}

bool is_same_table(const Entry& one, const Entry& other) {
  return one.kind == Entry::Kind::table && one.has_value_of(other);
}

bool has_same_equation(const Entry& one, const Entry& other) {
  const Entry* equation = one.find("equation");
  return equation != nullptr && equation->text == other.find("equation")->text;
}

/// The item of `before` that an item of `after` was. Tables may have moved; a number is known by its position alone.
std::optional<std::size_t> origin_of(std::size_t index, const Entry& before, const Entry& after) {
  const Entry& item = after.children[index];
  for (const auto matches : {is_same_table, has_same_equation}) {
    if (index < before.children.size() && matches(before.children[index], item)) return index;
    for (std::size_t other = 0; other < before.children.size(); ++other) {
      if (matches(before.children[other], item)) return other;
    }
  }
  if (before.children.size() == after.children.size()) return index;
  return std::nullopt;
}

Entry merged_list(const Entry& written, const Entry& before, const Entry& after) {
  Entry list = after;
  for (std::size_t index = 0; index < after.children.size(); ++index) {
    if (const std::optional<std::size_t> origin = origin_of(index, before, after)) {
      list.children[index] = merged(written.children[*origin], before.children[*origin], after.children[index]);
    }
  }
  return list;
}

Entry merged(const Entry& written, const Entry& before, const Entry& after) {
  if (before.has_value_of(after)) return written;
  if (written.kind != before.kind || before.kind != after.kind) return after;
  if (after.kind == Entry::Kind::table) return merged_table(written, before, after);
  const bool items_correspond = after.kind == Entry::Kind::list && written.children.size() == before.children.size();
  return items_correspond ? merged_list(written, before, after) : after;
}

/// Numbers the items of lists, and gives what has no place in the file that of the edit.
void settle_paths(Entry& entry, const std::string& place_of_edits) {
  if (entry.place.empty()) entry.place = place_of_edits;
  for (std::size_t index = 0; index < entry.children.size(); ++index) {
    Entry& child = entry.children[index];
    if (entry.kind == Entry::Kind::list) child.key = std::to_string(index + 1);
    child.path = entry.path.empty() ? child.key : entry.path + "." + child.key;
    settle_paths(child, place_of_edits);
  }
}

/// Fields show a reversible arrow as two reactions, so an edit of the reactions needs it written as two.
void separate_directions(Entry& document) {
  for (Entry& section : document.children) {
    if (section.key == "reaction") section.children = one_way_reactions(section);
  }
}

}  // namespace

ModelSpec spec_as_edited(const Model& model) {
  const Model unedited = model.spec ? resolve(*model.spec) : Model();
  ModelSpec spec = model.spec ? *model.spec : ModelSpec();
  spec.source = model.source.empty() ? "model" : model.source;
  if (model.spec && model.text != unedited.text && !model.text.empty()) spec = read_spec(model.text, spec.source);
  const Entry before = write_out(unedited);
  const Entry after = write_out(model);
  if (!before.find("reaction")->has_value_of(*after.find("reaction"))) separate_directions(spec.document);
  spec.document = merged(spec.document, before, after);
  settle_paths(spec.document, spec.source + ", as edited");
  return spec;
}

}  // namespace popfield::inline model
