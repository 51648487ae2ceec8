#include "lattice/store/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

#include "lattice/exact/windows/review.hpp"
#include "lattice/model/error.hpp"
#include "lattice/random/digest.hpp"
#include "lattice/random/streams.hpp"
#include "lattice/store/disk/patchwork.hpp"
#include "lattice/store/layout.hpp"

namespace popfield::inline store::checkpoint {
namespace {

constexpr const char* cohort_replicas = "/checkpoint/replicas";  // For each cohort: its span, then the stored one.
constexpr const char* cohort_times = "/checkpoint/time";

std::string path_of(Span stored, const char* dataset) { return states_path(stored) + '/' + dataset; }

/// A site's fixed words are followed, if it has extra ones, by where those start (two words) and how many they are.
constexpr std::size_t locator_words = 3;

hdf5::Slab slab_of_piece(Index row, std::size_t words, const Box& piece, const Lattice& lattice) {
  return layout::with_box({{static_cast<hsize_t>(row), 0}, {1, words}}, piece, lattice.dimensions());
}

/// A sum over sites, so that it does not depend on who holds them.
std::uint64_t checksum(const SiteStates& saved, std::size_t width, const Box& piece, const Box& whole) {
  std::uint64_t sum = 0;
  std::size_t site = 0;
  std::span<const std::uint32_t> extra = saved.extra;
  for_each_line(whole, piece, [&](Index first, Index size) {
    for (Index global = first; global < first + size; ++global, ++site) {
      const std::size_t count = saved.extra_sizes.empty() ? 0 : saved.extra_sizes[site];
      std::uint64_t folded = 0;
      for (const std::span words : {std::span(saved.fixed).subspan(site * width, width), extra.first(count)}) {
        for (const std::uint32_t word : words) folded = folded * 0x9E3779B97F4A7C15 + word;
      }
      extra = extra.subspan(count);
      if (folded != 0) sum += mix(global, folded);
    }
  });
  return sum;
}

std::uint64_t checksum(std::span<const double> shared) {
  std::uint64_t sum = 0;
  for (const double value : shared) sum = mix(sum + 1, std::bit_cast<std::uint64_t>(value));
  return sum;
}

/// Collective. One rank of each replica passes its numbers and its row; the others pass none.
void write_shared(hdf5::File& file, Span stored, Index row, std::span<const double> own, const Communicator& world) {
  const auto width = static_cast<std::size_t>(world.max(static_cast<double>(own.size())));
  if (width == 0) return;
  std::vector<std::uint64_t> bits(width * stored.size);
  for (std::size_t index = 0; index < own.size(); ++index)
    bits[row * width + index] = std::bit_cast<std::uint64_t>(own[index]);
  world.sum(std::span(bits));
  std::vector<double> values(bits.size());
  std::ranges::transform(bits, values.begin(), [](std::uint64_t word) { return std::bit_cast<double>(word); });
  const hdf5::Shape shape{static_cast<hsize_t>(stored.size), width};
  hdf5::Dataset dataset = file.create(path_of(stored, "shared"), {hdf5::type_of<double>(), shape}, shape);
  dataset.write(world.is_root() ? hdf5::Slab::whole(shape) : hdf5::Slab(), values.data());
  dataset.close();
}

/// Empty if the file has none.
std::vector<double> read_shared(const hdf5::File& file, Span stored, const Engine& engine, Index row) {
  if (!file.has(path_of(stored, "shared"))) return {};
  const hdf5::Stitched dataset(file, path_of(stored, "shared"));
  const std::vector<double> present = engine.save_shared();
  std::size_t width = exact::before_review(present).size();
  if (dataset.shape() != hdf5::Shape{static_cast<hsize_t>(stored.size), width}) width = present.size();
  if (dataset.shape() != hdf5::Shape{static_cast<hsize_t>(stored.size), width})
    throw hdf5::Error("its events are not those of this model");
  return dataset.read<double>({{static_cast<hsize_t>(row), 0}, {1, width}});
}

SiteStates read_piece(const hdf5::File& file, const Lattice& lattice, Span stored, const Engine& engine, Index row,
                      const Box& piece) {
  const auto [width, has_extra] = engine.state_layout();
  const std::size_t words = width + (has_extra ? locator_words : 0);
  const hdf5::Stitched dataset(file, path_of(stored, "sites"));
  if (dataset.shape().size() < 2 || dataset.shape()[1] != words)
    throw hdf5::Error("its layout is not that of this method");
  const std::vector<std::uint32_t> planes = dataset.read<std::uint32_t>(slab_of_piece(row, words, piece, lattice));
  const auto sites = static_cast<std::size_t>(piece.sites());
  SiteStates saved;
  saved.fixed.resize(sites * width);
  for (std::size_t word = 0; word < width; ++word) {
    for (std::size_t site = 0; site < sites; ++site) saved.fixed[site * width + word] = planes[word * sites + site];
  }
  if (!has_extra) return saved;

  const hdf5::Stitched extra(file, path_of(stored, "extra"));
  const hsize_t available = extra.shape().at(0);
  const auto start_of = [&](std::size_t site) {
    return join_words(planes[width * sites + site], planes[(width + 1) * sites + site]);
  };
  saved.extra_sizes.assign(planes.end() - piece.sites(), planes.end());
  for (std::size_t site = 0; site < sites;) {
    const hsize_t start = start_of(site);
    hsize_t count = 0;
    for (; site < sites && start_of(site) == start + count; ++site) count += saved.extra_sizes[site];
    if (start > available || count > available - start) throw hdf5::Error("its delays lie outside the file");
    saved.extra.resize(saved.extra.size() + count);
    extra.read({{start}, {count}}, saved.extra.data() + saved.extra.size() - count);
  }
  return saved;
}

InputError damaged(const std::string& path, const std::string& reason) {
  return InputError(
      fmt::format("{}: its checkpoint is damaged ({}); the records can still be analysed, and 'popfield resume "
                  "--from-start' repeats the run",
                  path, reason));
}

hdf5::Shape shape_of_history(Span stored, const ModeHistory& history) {
  return {static_cast<hsize_t>(stored.size), static_cast<hsize_t>(history.modes), static_cast<hsize_t>(history.width)};
}

hdf5::Slab slab_of_history(Index row, Span modes, Index width) {
  return {{static_cast<hsize_t>(row), static_cast<hsize_t>(modes.first), 0},
          {1, static_cast<hsize_t>(modes.size), static_cast<hsize_t>(width)}};
}

/// Small chunks, since each rank that shares one may write all of it. The amplitudes hardly compress, but the MPI
/// driver first fills a dataset with zeros, and those do.
hdf5::Form form_of_history(const ModeHistory& history, const Communicator& world) {
  const auto width = static_cast<hsize_t>(history.width);
  return {hdf5::type_of<float>(), {1, std::max<hsize_t>(1, 4096 / width), width}, world.size() > 1};
}

/// The own modes in pieces, so that nothing needs a second copy of their history.
std::vector<Span> pieces_of_history(const ModeHistory& history) {
  constexpr Index values_at_once = 1 << 18;
  const Index most = std::max<Index>(1, values_at_once / history.width);
  const Span own = history.own_modes;
  std::vector<Span> pieces;
  for (Index first = own.first; first < own.end(); first += most)
    pieces.push_back({first, std::min(most, own.end() - first)});
  return pieces;
}

}  // namespace

void write_cohorts(hdf5::File& file, const std::vector<Cohort>& cohorts) {
  std::vector<std::int64_t> spans;
  std::vector<double> times;
  for (const Cohort& cohort : cohorts) {
    spans.insert(spans.end(), {cohort.replicas.first, cohort.replicas.size, cohort.stored.first, cohort.stored.size});
    times.push_back(cohort.time);
  }
  file.write_list(cohort_replicas, spans);
  file.write_list(cohort_times, times);
}

std::vector<Cohort> read_cohorts(const hdf5::File& file) {
  if (!file.has(cohort_times)) return {};
  const auto spans = file.open(cohort_replicas).read_all<std::int64_t>();
  const auto times = file.open(cohort_times).read_all<double>();
  if (spans.size() != 4 * times.size()) throw hdf5::Error("its checkpoint is inconsistent");
  std::vector<Cohort> cohorts;
  for (std::size_t index = 0; index < times.size(); ++index) {
    const Cohort cohort{
        {spans[4 * index], spans[4 * index + 1]}, times[index], {spans[4 * index + 2], spans[4 * index + 3]}};
    const bool follows =
        cohort.replicas.first == (index == 0 ? 0 : cohorts.back().replicas.end()) && cohort.replicas.size > 0;
    if (!follows || !(cohort.time >= -1)) throw hdf5::Error("its checkpoint is inconsistent");
    cohorts.push_back(cohort);
  }
  return cohorts;
}

std::string states_path(Span stored) { return fmt::format("{}/{}_{}", all_states, stored.first, stored.size); }

void write_states(hdf5::File& file, const Lattice& lattice, const Box& tile, Span stored, const Engine& engine,
                  Index replica, const std::vector<Box>& pieces, const Communicator& world) {
  const auto [width, has_extra] = engine.state_layout();
  const std::size_t words = width + (has_extra ? locator_words : 0);
  const auto rows = static_cast<hsize_t>(stored.size);
  const hdf5::Shape chunk =
      layout::with_box({{}, {1, tile.sites() < 1024 ? words : 1}}, tile, lattice.dimensions()).count;
  hdf5::Dataset sites = file.create(path_of(stored, "sites"), {hdf5::type_of<std::uint32_t>(), chunk},
                                    layout::with_box({{}, {rows, words}}, lattice.box(), lattice.dimensions()).count);
  std::optional<hdf5::Dataset> extra;
  if (has_extra) extra = file.create(path_of(stored, "extra"), {hdf5::type_of<std::uint32_t>(), {1 << 16}}, {0});

  std::vector<std::uint64_t> checksums(rows);
  std::uint64_t extra_size = 0;
  for (const Box& piece : pieces) {
    const SiteStates saved = piece.empty() ? SiteStates() : engine.save(piece);
    const auto count = static_cast<std::size_t>(piece.sites());
    if (count > 0) checksums[replica - stored.first] += checksum(saved, width, piece, lattice.box());
    std::vector<std::uint32_t> planes(words * count);
    for (std::size_t word = 0; word < width; ++word) {
      for (std::size_t site = 0; site < count; ++site) planes[word * count + site] = saved.fixed[site * width + word];
    }
    if (extra) {
      std::uint64_t start = extra_size + world.sum_before(saved.extra.size());
      extra_size = static_cast<std::uint64_t>(world.max(static_cast<double>(start + saved.extra.size())));
      extra->resize({extra_size});
      extra->write({{start}, {saved.extra.size()}}, saved.extra.data());
      for (std::size_t site = 0; site < count; start += saved.extra_sizes[site++]) {
        planes[width * count + site] = static_cast<std::uint32_t>(start);
        planes[(width + 1) * count + site] = static_cast<std::uint32_t>(start >> 32);
        planes[(width + 2) * count + site] = saved.extra_sizes[site];
      }
    }
    sites.write_to_new_room(count == 0 ? hdf5::Slab() : slab_of_piece(replica - stored.first, words, piece, lattice),
                            planes.data());
  }
  const bool has_first_site = !pieces.empty() && pieces.front().contains(Point{});
  const std::vector<double> shared = has_first_site ? engine.save_shared() : std::vector<double>();
  if (has_first_site) checksums[replica - stored.first] += checksum(shared);
  write_shared(file, stored, replica - stored.first, shared, world);
  world.sum(std::span(checksums));
  hdf5::Dataset sums = file.create(path_of(stored, "checksum"), {hdf5::type_of<std::uint64_t>(), {rows}}, {rows});
  sums.write({{0}, {world.is_root() ? rows : 0}}, checksums.data());
  sums.close();
  sites.close();
  if (extra) extra->close();
}

void read_state(const std::string& path, const Lattice& lattice, Span stored, Engine& engine, Index replica,
                const std::vector<Box>& pieces, const Communicator& group) {
  // The first pass only checks, since an engine trusts what it is given.
  for (const bool loading : {false, true}) {
    std::array<std::uint64_t, 1> balance{};
    group.together([&] {
      try {
        const hdf5::File file(path, hdf5::File::Access::read);
        if (group.is_root())
          balance[0] -= hdf5::Stitched(file, path_of(stored, "checksum"))
                            .read<std::uint64_t>({{static_cast<hsize_t>(replica - stored.first)}, {1}})[0];
        const std::vector<double> shared = read_shared(file, stored, engine, replica - stored.first);
        if (group.is_root()) balance[0] += checksum(shared);
        if (loading) engine.load_shared(shared);
        for (const Box& piece : pieces) {
          if (piece.empty()) continue;
          const SiteStates saved = read_piece(file, lattice, stored, engine, replica - stored.first, piece);
          balance[0] += checksum(saved, engine.state_layout().words, piece, lattice.box());
          if (loading) engine.load(piece, saved);
        }
      } catch (const hdf5::Error& error) {
        throw damaged(path, error.what());
      }
    });
    group.sum(balance);
    if (balance[0] != 0) throw damaged(path, "its checksum is wrong");
  }
}

void write_history(hdf5::File& file, Span stored, Index replica, const ModeHistory& history,
                   const Communicator& world) {
  const bool has_replica = replica < stored.end();
  const Index row = replica - stored.first;
  std::vector<Span> pieces;
  if (has_replica) pieces = pieces_of_history(history);
  pieces.resize(static_cast<std::size_t>(world.max(static_cast<double>(pieces.size()))));

  hdf5::Dataset dataset =
      file.create(path_of(stored, "history"), form_of_history(history, world), shape_of_history(stored, history));
  std::vector<float> values;
  for (const Span modes : pieces) {
    values.resize(modes.size * history.width);
    if (modes.size > 0) history.save(modes, values);
    dataset.write(slab_of_history(row, modes, history.width), values.data());
  }
  dataset.close();

  std::vector<double> samples(2 * stored.size);
  if (has_replica) {
    samples[2 * row] = static_cast<double>(history.samples.first);
    samples[2 * row + 1] = static_cast<double>(history.samples.size);
  }
  world.max(samples);
  const std::vector<std::int64_t> spans(samples.begin(), samples.end());
  hdf5::Dataset list =
      file.create(path_of(stored, "history_samples"), {hdf5::type_of<std::int64_t>(), {spans.size()}}, {spans.size()});
  list.write({{0}, {world.is_root() ? spans.size() : 0}}, spans.data());
  list.close();
}

Span read_history(const std::string& path, Span stored, Index replica, const ModeHistory& layout,
                  const std::function<void(Span modes, std::span<const float> values)>& load,
                  const Communicator& group) {
  const Index row = replica - stored.first;
  Span samples;
  group.together([&] {
    try {
      const hdf5::File file(path, hdf5::File::Access::read);
      if (!file.has(path_of(stored, "history"))) return;
      const hdf5::Stitched dataset(file, path_of(stored, "history"));
      const auto span = hdf5::Stitched(file, path_of(stored, "history_samples"))
                            .read<std::int64_t>({{static_cast<hsize_t>(2 * row)}, {2}});
      const bool is_span = span[0] >= 0 && span[1] >= 0 && span[1] <= INT64_MAX - span[0];
      if (!is_span || dataset.shape() != shape_of_history(stored, layout))
        throw hdf5::Error("its history is not that of these slow modes");
      samples = {span[0], span[1]};
      for (const Span modes : pieces_of_history(layout))
        load(modes, dataset.read<float>(slab_of_history(row, modes, layout.width)));
    } catch (const hdf5::Error& error) {
      throw damaged(path, error.what());
    }
  });
  return samples;
}

}  // namespace popfield::inline store::checkpoint
