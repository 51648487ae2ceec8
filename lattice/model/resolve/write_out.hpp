#pragma once

#include "lattice/model/file/document.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// The document that says what a model's fields say, with a number wherever they hold one. It is unchecked, and its
/// entries have neither path nor place. Throws InputError for fields that no file could spell.
Entry write_out(const Model& model);

}  // namespace popfield::inline model
