#pragma once

#include <optional>
#include <string>
#include <vector>

namespace popfield::cli {

struct ModelArguments {
  std::string path;
  std::vector<std::string> overrides;
};

/// Shared by the commands that simulate.
struct JobArguments {
  bool quiet = false;
  std::optional<int> ranks_per_replica;
  std::optional<long> halo;
  std::optional<std::string> walltime;
};

}  // namespace popfield::cli
