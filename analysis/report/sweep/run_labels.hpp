#pragma once

#include <string>
#include <vector>

namespace popfield::report {

/// Each run's file name, with as many of its folders as tell it from the other runs of that name.
std::vector<std::string> run_labels(const std::vector<std::string>& paths);

}  // namespace popfield::report
