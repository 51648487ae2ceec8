#include "lattice/store/disk/archive.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <random>

#include "lattice/store/disk/files.hpp"

namespace popfield {
namespace {

using hdf5::File;
using hdf5::Shape;
using hdf5::Slab;

/// A dataset in an archive, beside a plain array that has had the same writes.
class Patched : public testing::Test {
 protected:
  static constexpr hsize_t rows = 37;
  static constexpr hsize_t columns = 210;
  static constexpr const char* dataset = "/group/values";

  Patched() {
    std::filesystem::create_directory(folder_);
    archive_.datasets()[dataset] = {form_, {rows, columns}};
  }
  ~Patched() override { std::filesystem::remove_all(folder_); }

  hsize_t below(hsize_t end) { return chance_() % end; }

  /// Now and then in other chunks, off their grid, or of zeros.
  void overwrite(const Slab& part) {
    hdf5::Form form = form_;
    if (below(4) == 0) form.chunk = {3, 5};
    const Shape origin = below(4) == 0 ? part.start : Shape{part.start[0] / 4 * 4, part.start[1] / 16 * 16};
    const bool is_blank = below(5) == 0;
    std::vector<std::uint32_t> values;
    for (hsize_t row = part.start[0]; row < part.end(0); ++row) {
      for (hsize_t column = part.start[1]; column < part.end(1); ++column)
        values.push_back(expected_[row * columns + column] = is_blank ? 0 : chance_());
    }
    const std::string segment = fresh_segment_path(path_);
    File(segment, File::Access::create)
        .create(dataset, form, {part.end(0) - origin[0], part.end(1) - origin[1]})
        .write_to_new_room(part.relative_to(origin), values.data());
    archive_.datasets()[dataset].add({segment, part, origin});
  }

  void overwrite_anywhere() {
    const Shape start{below(rows), below(columns)};
    overwrite({start, {1 + below(rows - start[0]), 1 + below(columns - start[1])}});
  }

  /// By HDF5's own reader, and by ours.
  void expect_all_values() const {
    const File file(path_, File::Access::read);
    EXPECT_EQ(File(path_, File::Access::read).open(dataset).read_all<std::uint32_t>(), expected_);
    EXPECT_EQ(hdf5::Stitched(file, dataset).read<std::uint32_t>(Slab::whole({rows, columns})), expected_);
  }

  static void describe_nothing(File& /*file*/) {}

  std::string folder_ = testing::TempDir() + "100% archive " + std::to_string(getpid());
  std::string path_ = folder_ + "//5%b.h5";
  hdf5::Form form_{hdf5::type_of<std::uint32_t>(), {4, 16}};
  std::vector<std::uint32_t> expected_ = std::vector<std::uint32_t>(rows * columns);
  std::mt19937 chance_{1};
  Archive archive_{path_, "/none"};
};

TEST_F(Patched, LaterPatchesHideEarlierOnesBeforeAndAfterJoining) {
  overwrite(Slab::whole({rows, columns}));
  for (int round = 0; round < 6; ++round) {
    for (int patch = 0; patch < 5; ++patch) overwrite_anywhere();
    archive_.publish(describe_nothing);
    expect_all_values();
    ASSERT_FALSE(archive_.join(describe_nothing, [] { return true; }));
    expect_all_values();
    if (round % 2 == 0) continue;
    ASSERT_TRUE(archive_.join(describe_nothing, [] { return false; }));
    expect_all_values();
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder_), {}), 1);
  }
}

TEST_F(Patched, TooManySegmentsAreMerged) {
  for (hsize_t column = 0; column < columns; ++column) {
    overwrite({{0, column}, {20, 1}});
    overwrite({{20, column}, {rows - 20, 1}});
  }
  archive_.publish(describe_nothing);
  expect_all_values();
  EXPECT_LE(std::distance(std::filesystem::directory_iterator(segment_folder(path_)), {}), Archive::most_segments);
}

}  // namespace
}  // namespace popfield
