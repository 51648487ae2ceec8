#pragma once

#include <mpi.h>

#include "lattice/domain/communicator.hpp"

namespace popfield::inline domain {

struct Communicator::Handle {
  explicit Handle(MPI_Comm adopted) : comm(adopted) {}
  ~Handle();
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  MPI_Comm comm;
};

}  // namespace popfield::inline domain
