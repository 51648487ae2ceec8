#include "analysis/measure/setting/replica_facts.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <variant>

#include "analysis/measure/recording.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/store/event_series.hpp"

namespace popfield::measure {

bool draws_own_landscapes(const Model& model) {
  return std::ranges::any_of(model.fields, [](const SiteField& field) {
    const auto* disorder = std::get_if<Disorder>(&field.source);
    return disorder != nullptr && !disorder->seed;
  });
}

std::vector<double> count_open_sites(const RunReader& file, const Communicator& world) {
  const Model& model = file.model();
  if (!model.lattice.mask || file.replicas() == 0) return {};
  const Box whole = model.lattice.box();
  const std::vector<Box> pieces = contiguous_pieces(whole, leading_tile(whole, Index{1} << 20));
  std::vector<std::uint64_t> open;
  world.together([&] {
    Landscape landscape(model);
    open.resize(landscape.differs_by_replica(model.lattice.mask->expression) ? file.replicas() : 1);
    for (std::size_t job = world.rank(); job < open.size() * pieces.size(); job += world.size()) {
      const std::size_t replica = job / pieces.size();
      landscape.start({model.run.seed.value_or(0), replica});
      open[replica] += std::ranges::count(landscape.open_sites(pieces[job % pieces.size()]), 1);
    }
  });
  world.sum(std::span(open));
  return {open.begin(), open.end()};
}

void for_each_series(const RunReader& file, const std::string& path,
                     const std::function<void(Index, std::span<const double>)>& visit) {
  const std::size_t records = file.times().size();
  if (records == 0 || !file.has(path)) return;
  const Index batch = replicas_per_read(records);
  for (Index first = 0; first < file.replicas(); first += batch) {
    const Index count = std::min(batch, file.replicas() - first);
    const std::vector<double> values = file.series(path, first, count);
    for (Index i = 0; i < count; ++i)
      visit(first + i, std::span(values).subspan(static_cast<std::size_t>(i) * records, records));
  }
}

std::vector<double> read_stop_times(const RunReader& file) {
  std::vector<double> times;
  if (!file.model().run.stop) return times;
  for_each_series(file, stop_times(), [&](Index, std::span<const double> series) {
    times.push_back(std::isnan(series.back()) ? HUGE_VAL : series.back());
  });
  return times;
}

}  // namespace popfield::measure
