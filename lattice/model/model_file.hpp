#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield {

/// The bytes of a model file. Throws InputError.
std::string read_model_text(const std::string& path);

/// Reads and validates TOML text. `source` names it in messages, and each override is a `--set` argument such as
/// "lambda=0.2" or "run.time=10". Throws InputError.
Model parse_model(const std::string& text, const std::string& source = "model",
                  const std::vector<std::string>& overrides = {});

}  // namespace popfield
