#pragma once

namespace popfield::inline model {

/// A visitor made of one lambda for each alternative of a variant. Give it no `auto` case, so that the compiler names
/// every place that a new alternative has yet to reach.
template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};

template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace popfield::inline model
