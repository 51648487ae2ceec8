#pragma once

#include <mpi.h>

#include <cstdio>

namespace popfield::inline domain {

/// Owns the MPI_Comm of a Communicator.
struct MpiHandle {
  explicit MpiHandle(MPI_Comm adopted) : comm(adopted) {}
  ~MpiHandle() {
    if (comm == MPI_COMM_WORLD || comm == MPI_COMM_SELF) return;
    if (MPI_Comm_free(&comm) != MPI_SUCCESS) std::fputs("warning: MPI_Comm_free failed\n", stderr);
  }
  MpiHandle(const MpiHandle&) = delete;
  MpiHandle& operator=(const MpiHandle&) = delete;

  MPI_Comm comm;
};

}  // namespace popfield::inline domain
