#include "lattice/model/file/directions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "lattice/model/base/error.hpp"

namespace popfield::inline model {
namespace {

bool sets_the_pace(const Entry& entry) {
  return entry.key == "rate" || entry.key == "propensity" || entry.key == "delay";
}

void check_pace(const Entry& pace, bool is_reversible) {
  const bool is_list = pace.kind == Entry::Kind::list;
  if (is_reversible && (!is_list || pace.children.size() != 2)) {
    pace.reject(fmt::format("a reversible arrow stands for two reactions; write {} = [forward, backward]", pace.key));
  }
  if (!is_reversible && is_list) {
    pace.reject(
        fmt::format("a one-way arrow takes one {}; remove the brackets, or write <-> for both directions", pace.key));
  }
}

std::string backward_equation(Equation sides, bool has_range) {
  // The first place of a pair is the particle that acts. Kernels are even, so the places may be swapped.
  if (has_range && sides.right.front().count == 0) {
    std::ranges::reverse(sides.left);
    std::ranges::reverse(sides.right);
  }
  return spelled_one_way(sides.right, sides.left);
}

Entry direction_of(Entry reaction, std::size_t direction, const std::string& equation) {
  for (Entry& child : reaction.children) {
    if (child.key == "equation") child.text = equation;
    if (!sets_the_pace(child)) continue;
    Entry pace = child.children[direction];
    pace.key = child.key;
    child = std::move(pace);
  }
  return reaction;
}

}  // namespace

Equation read_equation(const Entry& entry) {
  if (entry.kind != Entry::Kind::text) entry.reject("it must be text in quotes");
  try {
    return parse_equation(entry.text);
  } catch (const InputError& error) {
    entry.reject(error.what());
  }
}

std::vector<Entry> one_way_reactions(const Entry& reactions) {
  std::vector<Entry> one_way;
  for (const Entry& reaction : reactions.children) {
    reaction.expect_table({"equation", "rate", "propensity", "delay", "range"});
    const Equation sides = read_equation(reaction.require("equation", "\"A + B -> 2 A\""));
    for (const Entry& child : reaction.children) {
      if (sets_the_pace(child)) check_pace(child, sides.is_reversible);
    }
    if (sides.is_reversible) {
      one_way.push_back(direction_of(reaction, 0, spelled_one_way(sides.left, sides.right)));
      one_way.push_back(direction_of(reaction, 1, backward_equation(sides, reaction.find("range") != nullptr)));
    } else {
      one_way.push_back(reaction);
    }
  }
  return one_way;
}

bool lists_two_directions(const Entry& reaction) {
  return std::ranges::any_of(
      reaction.children, [](const Entry& child) { return sets_the_pace(child) && child.kind == Entry::Kind::list; });
}

}  // namespace popfield::inline model
