#pragma once

#include "lattice/domain/communicator.hpp"

namespace popfield::cli {

/// Collective. Carries out the command, or prints the help asked for. Throws InputError on bad usage.
void run_command_line(int argc, const char* const* argv, const Communicator& world);

}  // namespace popfield::cli
