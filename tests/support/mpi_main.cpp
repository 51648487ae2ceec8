#include <gtest/gtest.h>

#include "lattice/domain/communicator.hpp"

int main(int argc, char** argv) {
  const popfield::MpiSession session;
  if (!popfield::Communicator::world().is_root()) GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
