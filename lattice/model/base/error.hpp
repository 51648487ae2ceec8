#pragma once

#include <stdexcept>

namespace popfield::inline model {

/// A fault that every rank meets together, so one of them reports it and all exit with status 1.
/// Any other exception is taken to concern one rank, and aborts the job.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad input: exit status 2. The message names the place, the value and the remedy.
class InputError : public RunError {
 public:
  using RunError::RunError;
};

}  // namespace popfield::inline model
