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

}  // namespace popfield::inline model
