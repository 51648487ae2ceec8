#include <cstdio>
#include <new>

#include "lattice/model/error.hpp"
#include "src/command_line.hpp"

namespace {

enum ExitStatus : int { done = 0, failure = 1, bad_input = 2 };

void print_error(const char* message) { std::fprintf(stderr, "error: %s\n", message); }

int run(int argc, const char* const* argv, const popfield::Communicator& world) {
  try {
    popfield::run_command_line(argc, argv, world);
  } catch (const popfield::RunError& error) {
    if (world.is_root()) print_error(error.what());
    return dynamic_cast<const popfield::InputError*>(&error) != nullptr ? bad_input : failure;
  } catch (const std::bad_alloc&) {
    print_error("out of memory; shrink the lattice, or run on more nodes");
    world.abort(failure);
  } catch (const std::exception& error) {
    print_error(error.what());
    world.abort(failure);
  }
  if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return done;
  print_error("cannot write to standard output");
  return failure;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const popfield::MpiSession session;
    return run(argc, argv, popfield::Communicator::world());
  } catch (const std::exception& error) {
    print_error(error.what());
    return failure;
  }
}
