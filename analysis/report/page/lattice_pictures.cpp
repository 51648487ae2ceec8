#include "analysis/report/page/lattice_pictures.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <span>
#include <utility>

#include "analysis/measure/shared_run.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/landscape/landscape.hpp"

namespace popfield::report {
namespace {

Index blocks_covering(Index length, Index block) { return (length + block - 1) / block; }

/// Sharpness goes first, down to 128 pixels a side; then snapshots, down to 8; then sharpness again.
LatticePictures plan_pictures(const RunReader& run, Index pixels) {
  const Lattice& lattice = run.model().lattice;
  LatticePictures plan;
  plan.slice = lattice.box();
  for (int axis = 2; axis < lattice.dimensions(); ++axis) {
    plan.slice.lower[axis] = lattice.shape[axis] / 2;
    plan.slice.upper[axis] = plan.slice.lower[axis] + 1;
  }
  const Index recorded = std::ssize(run.snapshot_times());
  const bool is_line = lattice.dimensions() == 1;
  Index side = is_line ? 1024 : 512;
  Index most_frames = std::min<Index>(recorded, is_line ? 1024 : 128);
  while (true) {
    plan.block_rows = blocks_covering(plan.slice.length(0), side);
    plan.block_columns = blocks_covering(plan.slice.length(1), side);
    plan.rows = blocks_covering(plan.slice.length(0), plan.block_rows);
    plan.columns = blocks_covering(plan.slice.length(1), plan.block_columns);
    const Index cost = plan.rows * plan.columns + 48;  // With the picture's range and punctuation.
    if (cost * most_frames * std::ssize(run.model().species) <= pixels || side == 1) break;
    if (side > 128 || most_frames <= 8) {
      side /= 2;
    } else {
      most_frames = most_frames * 3 / 4;
    }
  }
  const Index stride = recorded > 1 ? blocks_covering(recorded - 1, most_frames - 1) : 1;
  for (Index frame = 0; frame < recorded - 1; frame += stride) plan.frames.push_back(frame);
  plan.frames.push_back(recorded - 1);
  return plan;
}

/// `read` gives the values on a piece of the slice.
template <typename Read>
std::vector<double> sums_by_pixel(const RunReader& run, const LatticePictures& plan, const Read& read) {
  std::vector<double> sums(plan.rows * plan.columns);
  for (const Box& piece : contiguous_pieces(plan.slice, run.snapshot_tile())) {
    const auto values = read(piece);
    auto value = values.begin();
    for (Index x = piece.lower[0]; x < piece.upper[0]; ++x) {
      const Index row = x / plan.block_rows * plan.columns;
      for (Index y = piece.lower[1]; y < piece.upper[1]; ++y) sums[row + y / plan.block_columns] += *value++;
    }
  }
  return sums;
}

/// NaN where no site is open.
std::vector<double> block_densities(const RunReader& run, const LatticePictures& plan, std::size_t species, Index frame,
                                    const std::vector<double>& open_sites) {
  std::vector<double> sums =
      sums_by_pixel(run, plan, [&](const Box& piece) { return run.snapshot(species, 0, frame, piece); });
  for (std::size_t pixel = 0; pixel < sums.size(); ++pixel)
    sums[pixel] = open_sites[pixel] > 0 ? sums[pixel] / (open_sites[pixel] * run.model().lattice.volume) : NAN;
  return sums;
}

/// The range as two floats, then the levels.
std::string packed_picture(const std::vector<double>& densities) {
  double low = HUGE_VAL;
  double high = 0;
  for (const double density : densities) {
    low = std::fmin(low, density);
    high = std::fmax(high, density);
  }
  low = std::min(low, high);
  const std::array range{static_cast<float>(low), static_cast<float>(high)};
  std::string bytes(sizeof range, '\0');
  std::memcpy(bytes.data(), range.data(), sizeof range);
  const double scale = high > low ? 255 / (high - low) : 0;
  for (const double density : densities) bytes += static_cast<char>(std::lround(std::fmax(density - low, 0) * scale));
  return bytes;
}

Picture unpacked_picture(const std::string& bytes) {
  std::array<float, 2> range{};
  std::memcpy(range.data(), bytes.data(), sizeof range);
  return {range[0], range[1], bytes.substr(sizeof range)};
}

}  // namespace

LatticePictures draw_lattice(const RunReader& run, Index pixels, const Communicator& world) {
  if (run.model().lattice.well_mixed() || run.snapshot_times().empty() || run.replicas() == 0) return {};
  LatticePictures result = plan_pictures(run, pixels);
  const std::size_t species = run.model().species.size();
  const auto owner = [&](std::size_t picture) { return static_cast<int>(picture % world.size()); };
  std::vector<std::string> packed(result.frames.size() * species);
  world.together([&] {
    if (std::cmp_greater_equal(world.rank(), packed.size())) return;
    const Landscape landscape(run.model());
    const std::vector<double> open =
        sums_by_pixel(run, result, [&](const Box& piece) { return landscape.open_sites(piece); });
    if (run.model().lattice.mask) {
      for (const double sites : open) result.open += static_cast<char>(sites > 0);
    }
    for (std::size_t i = 0; i < packed.size(); ++i) {
      if (owner(i) != world.rank()) continue;
      packed[i] = packed_picture(block_densities(run, result, i % species, result.frames[i / species], open));
    }
  });
  std::vector<Message> outgoing, incoming;
  for (std::size_t i = 0; i < packed.size(); ++i) {
    if (owner(i) == 0) continue;
    if (world.is_root()) {
      packed[i].resize(2 * sizeof(float) + result.rows * result.columns);
      incoming.push_back({owner(i), std::as_writable_bytes(std::span(packed[i]))});
    } else if (owner(i) == world.rank()) {
      outgoing.push_back({0, std::as_writable_bytes(std::span(packed[i]))});
    }
  }
  world.exchange(outgoing, incoming);
  if (!world.is_root()) return result;
  for (const std::string& bytes : packed) result.pictures.push_back(unpacked_picture(bytes));
  return result;
}

}  // namespace popfield::report
