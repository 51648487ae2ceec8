#pragma once

#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/model/model.hpp"
#include "lattice/run/plan.hpp"
#include "src/support/shared_arguments.hpp"

namespace popfield::cli {

/// Collective. The root reads the file, so the other nodes need not see it; they must see its arrays. Checks every
/// site, and prints the model's warnings.
Model load_model(const ModelArguments& arguments, const Communicator& world);

/// Warns if the model asks for record.correlate and cannot have it.
void warn_of_unmet_correlation(const RunPlan& plan, const Communicator& world);

/// Prints each to standard error, on the root alone.
void print_warnings(const std::vector<std::string>& warnings, const Communicator& world);

}  // namespace popfield::cli
