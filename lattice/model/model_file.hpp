#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// The bytes of a TOML file, which messages call `kind`. Throws InputError.
std::string read_text_file(const std::string& path, const std::string& kind);

inline std::string read_model_text(const std::string& path) { return read_text_file(path, "model file"); }

/// Reads and validates TOML text. `source` names it in messages, and each override is a `--set` argument such as
/// "lambda=0.2" or "run.time=10". Throws InputError.
Model parse_model(const std::string& text, const std::string& source = "model",
                  const std::vector<std::string>& overrides = {});

/// Takes up what a caller has changed in a model's fields, or put into a new one. Each edit acts as the matching
/// `--set` does: it is checked, all that is written in terms of an edited parameter follows it, and `text` reads back
/// as the result. `plan_run`, `simulate` and `predict` call this themselves. Throws InputError.
Model as_edited(const Model& model);

/// The model as edited, with overrides applied; messages still name the places in its own file.
Model with_overrides(const Model& model, const std::vector<std::string>& overrides);
Model with_parameter(const Model& model, const std::string& name, double value);

}  // namespace popfield::inline model
