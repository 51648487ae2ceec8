#include "lattice/model/base/precondition.hpp"

#include <cstdio>
#include <cstdlib>

namespace popfield::inline model {

void fail_precondition(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: this is a bug in popfield: the precondition %s does not hold\n", file, line, condition);
  std::abort();
}

}  // namespace popfield::inline model
