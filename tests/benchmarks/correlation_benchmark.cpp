// correlation_benchmark RUN.h5 transform|analyse
// Prints the CPU seconds of all ranks and the largest peak memory of one, for every snapshot of the first replica.
#include <sys/resource.h>

#include <cstdio>
#include <ctime>
#include <exception>
#include <functional>
#include <string>

#include "analysis/measure/correlations/correlations.hpp"
#include "analysis/measure/correlations/transform/lattice_transform.hpp"
#include "lattice/store/run_reader.hpp"

namespace {

using namespace popfield;
using namespace popfield::measure;

void read_and_transform(const SnapshotSource& source, const Communicator& world) {
  const auto transform = LatticeTransform::make(grid_axes(source.lattice), 1, world);
  const Box& sites = transform->share().sites;
  for (Index frame = 0; frame < source.frames; ++frame) {
    for (std::size_t a = 0; a < source.species; ++a) {
      const std::vector<Count> counts = sites.empty() ? std::vector<Count>() : source.read(a, 0, frame, sites);
      LatticeTransform::Field field{PackedCounts(std::ssize(counts))};
      field.counts.set(0, counts);
      transform->transform({&field, 1}, [](Index, auto) {});
    }
  }
}

void benchmark(const std::string& path, const std::string& work, const Communicator& world) {
  const RunReader run(path);
  const SnapshotSource source{run.model().lattice, run.model().species.size(), 1, std::ssize(run.snapshot_times()),
                              std::bind_front(&RunReader::snapshot, &run)};
  const std::clock_t start = std::clock();
  if (work == "transform") {
    read_and_transform(source, world);
  } else {
    measure_correlations(source, world);
  }
  double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  world.sum(std::span(&seconds, 1));
  rusage usage{};
  if (getrusage(RUSAGE_SELF, &usage) != 0) world.abort(1);
  const double peak = world.max(static_cast<double>(usage.ru_maxrss) / 1024);
  if (world.is_root()) std::printf("%s, %d ranks: %.2f CPU s, %.0f MiB\n", work.c_str(), world.size(), seconds, peak);
}

}  // namespace

int main(int argc, char** argv) {
  const MpiSession session;
  const Communicator world = Communicator::world();
  const std::string work = argc == 3 ? argv[2] : "";
  if (work != "transform" && work != "analyse") {
    if (world.is_root()) std::fputs("usage: correlation_benchmark RUN.h5 transform|analyse\n", stderr);
    return 2;
  }
  try {
    benchmark(argv[1], work, world);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    world.abort(1);
  }
}
