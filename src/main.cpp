#include <cstdio>
#include <new>
#include <thread>

#include "lattice/model/error.hpp"
#include "src/command_line.hpp"
#include "src/support/job.hpp"
#include "src/support/launch.hpp"

namespace {

enum ExitStatus : int { done = 0, failure = 1, bad_input = 2, stopped_early = 75 };

void print_error(const char* message) { std::fprintf(stderr, "error: %s\n", message); }

/// Several ranks may meet the same fault. Later ones wait, so that the first ends the job before they repeat it.
[[noreturn]] void fail_alone(const char* message, const popfield::Communicator& world) {
  std::this_thread::sleep_for(std::chrono::seconds(2 * std::min(world.rank(), 3)));
  print_error(message);
  world.abort(failure);
}

int run(int argc, const char* const* argv, const popfield::Communicator& world) {
  if (const auto message = popfield::cli::broken_launch(world.size())) {
    if (popfield::cli::is_first_task()) print_error(message->c_str());
    return bad_input;
  }
  try {
    popfield::cli::run_command_line(argc, argv, world);
  } catch (const popfield::RunError& error) {
    if (world.is_root()) print_error(error.what());
    return dynamic_cast<const popfield::InputError*>(&error) != nullptr ? bad_input : failure;
  } catch (const popfield::cli::StoppedEarly& stop) {
    if (world.is_root()) std::fprintf(stderr, "%s\n", stop.what());
    return stopped_early;
  } catch (const std::bad_alloc&) {
    fail_alone("out of memory; shrink the lattice, or run on more nodes", world);
  } catch (const std::exception& error) {
    fail_alone(error.what(), world);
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
