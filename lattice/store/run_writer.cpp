#include "lattice/store/run_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/store/checkpoint.hpp"
#include "lattice/store/disk/archive.hpp"
#include "lattice/store/disk/files.hpp"
#include "lattice/store/disk/segment.hpp"
#include "lattice/store/fields/stored_fields.hpp"
#include "lattice/store/layout.hpp"
#include "lattice/store/recorded_datasets.hpp"
#include "lattice/store/slow_modes/slow_mode_group.hpp"

namespace popfield::inline store {
namespace {

using hdf5::File;

void write_header(File& file, const Model& model, const std::vector<Mode>& modes) {
  file.set_attribute("format", layout::format_name);
  file.set_attribute("format_version", run_format_version);
  file.set_attribute("seed", static_cast<std::int64_t>(*model.run.seed));
  if (modes.empty()) return;
  std::vector<std::int64_t> axes;
  std::vector<std::int64_t> harmonics;
  std::vector<double> wave_numbers;
  for (const Mode& mode : modes) {
    axes.push_back(mode.axis);
    harmonics.push_back(mode.harmonic);
    wave_numbers.push_back(mode.q);
  }
  file.write_list(layout::mode_axes, axes);
  file.write_list(layout::mode_harmonics, harmonics);
  file.write_list(layout::mode_wave_numbers, wave_numbers);
}

void write_outcome(File& file, const RunOutcome& outcome) {
  file.set_attribute("status", outcome.status);
  file.set_attribute("warnings", fmt::format("{}", fmt::join(outcome.warnings, "\n")));
  const Traffic& traffic = outcome.traffic;
  for (const auto& [name, value] : {std::pair{"windows", traffic.windows},
                                    {"rollbacks", traffic.rollbacks},
                                    {"halo_messages", traffic.messages},
                                    {"halo_bytes", traffic.bytes}}) {
    file.set_attribute(name, static_cast<std::int64_t>(value));
  }
}

}  // namespace

struct RunWriter::State {
  State(std::string run_path, const RunContents& contents, const Box& largest_block, Communicator all)
      : path(std::move(run_path)),
        model(contents.model),
        modes(contents.modes),
        real_series(contents.real_series),
        tile(leading_tile(largest_block, chunk_sites)),
        world(std::move(all)),
        archive(path, checkpoint::group_path) {}

  std::string path;
  Model model;
  std::vector<Mode> modes;
  std::vector<std::string> real_series;
  Box tile;
  Communicator world;
  std::vector<RecordedDataset> series, snapshots;
  Archive archive;                    ///< Only the root's is used,
  slow_mode_group::CellWriter cells;  ///< and likewise.
  std::optional<Segment> lasting, passing;
  std::optional<Index> open_sites;  ///< A resumed run leaves it to pass from one run file to the next.

  void choose_forms(const RunExtent& planned) {
    series = series_datasets({model, modes, real_series}, planned);
    snapshots = snapshot_datasets(model, planned, tile, world.size());
  }

  /// Collective. What the file has already keeps its chunks, so that joining need not compress it again.
  void settle_form(RecordedDataset& recorded) {
    hdf5::Shape& chunk = recorded.form.chunk;
    std::vector<double> lengths(chunk.size());
    if (world.is_root()) {
      hdf5::Patchwork& whole = archive.datasets()[recorded.path];
      if (!whole.patches.empty() && whole.form.chunk.size() == chunk.size()) chunk = whole.form.chunk;
      whole.form = recorded.form;
      std::ranges::copy(chunk, lengths.begin());
    }
    world.max(lengths);
    chunk.assign(lengths.begin(), lengths.end());
  }

  void settle_forms() {
    for (RecordedDataset& recorded : series) settle_form(recorded);
    for (RecordedDataset& recorded : snapshots) settle_form(recorded);
  }

  Segment& opened(std::optional<Segment>& segment) const {
    if (!segment) segment.emplace(std::filesystem::absolute(path), world);
    return *segment;
  }

  void make_room(const std::vector<RecordedDataset>& datasets, Span replicas, Span times) {
    const auto fits = [&](const RecordedDataset& one) {
      return lasting->can_hold(one.path, one.slab(replicas, times));
    };
    if (lasting && !std::ranges::all_of(datasets, fits)) seal(lasting);
    for (const RecordedDataset& one : datasets) {
      const hdf5::Patch patch = opened(lasting).make_room(one.path, one.form, one.slab(replicas, times));
      if (world.is_root()) archive.datasets()[one.path].add(patch);
    }
  }

  /// Collective. Closes a segment and reads it back. The root first adds the sums over slow modes, if any are given.
  void seal(std::optional<Segment>& segment, const SlowModeSums* sums = nullptr) {
    const std::string file_path = segment->path();
    const hdf5::Receipts receipts = segment->close();
    segment.reset();
    if (sums != nullptr) on_root([&] { add_sums(file_path, File::Access::update, *sums); });
    world.together([&] { read_back(receipts, file_path); });
    on_root([&] {
      sync_file(file_path);
      const File file(file_path, File::Access::read);
      const std::string prefix = std::string(checkpoint::all_states) + '/';
      for (const std::string& name : file.members(checkpoint::all_states)) archive.take_whole(file, prefix + name);
      for (const std::string& field : stored_field_paths(model)) archive.take_whole(file, field);
    });
  }

  void add_sums(const std::string& segment_path, File::Access access, const SlowModeSums& sums) {
    File file(segment_path, access);
    cells.write_changed(file, sums, archive.datasets());
    file.close();
    sync_file(segment_path);
    read_back(file.receipts(), segment_path);
  }

  /// Collective. Makes the archive hold just what the edition does.
  void settle(const Edition& edition) {
    if (passing) seal(passing);
    if (lasting)
      seal(lasting, edition.slow_modes ? &edition.slow_modes->sums : nullptr);
    else if (edition.slow_modes)
      on_root([&] {
        add_sums(fresh_segment_path(std::filesystem::absolute(path)), File::Access::create, edition.slow_modes->sums);
      });
    if (!world.is_root()) return;
    const auto resize = [&](const std::vector<RecordedDataset>& datasets, Index times) {
      for (const RecordedDataset& one : datasets)
        archive.datasets()[one.path].resize(one.slab({0, edition.extent.replicas}, {0, times}).count);
    };
    resize(series, edition.extent.records);
    resize(snapshots, edition.extent.frames);
    std::set<std::string> named;
    for (const Cohort& cohort : edition.cohorts) named.insert(checkpoint::states_path(cohort.stored));
    std::erase_if(archive.datasets(), [&](const auto& entry) {
      const std::string& name = entry.first;
      return name.starts_with(checkpoint::all_states) && !named.contains(name.substr(0, name.rfind('/')));
    });
  }

  void describe(File& file, const Edition& edition) const {
    write_header(file, model, modes);
    file.write_text(layout::model, model.text);
    file.write_list(layout::record_times, edition.record_times);
    file.write_list(layout::frame_times, edition.frame_times);
    file.set_attribute("version", POPFIELD_VERSION);
    file.set_attribute("ranks", world.size());
    file.set_attribute("replicas", edition.whole_replicas);
    if (open_sites) file.set_attribute("open_sites", *open_sites);
    write_outcome(file, edition.outcome);
    checkpoint::write_cohorts(file, edition.cohorts);
    if (edition.slow_modes) slow_mode_group::describe(file, edition.slow_modes->sums, edition.slow_modes->ledger);
  }

  /// Throws RunError.
  void read_back(const hdf5::Receipts& receipts, const std::string& file_path) const {
    try {
      receipts.verify(file_path);
    } catch (const hdf5::Error& error) {
      throw RunError(
          fmt::format("{}: cannot write the run file: what was written does not read back ({}); is the disk or the "
                      "quota full? The last checkpoint is intact",
                      path, error.what()));
    }
  }

  void on_root(const std::function<void()>& work) const {
    world.on_root([&] {
      work();
      return "";
    });
  }

  /// HDF5's own errors do not say which file they concern. After one the library cannot even shut down, so it ends the
  /// job at once.
  void writing(const std::function<void()>& work) const {
    try {
      work();
    } catch (const hdf5::Error& error) {
      throw std::runtime_error(fmt::format(
          "{}: cannot write the run file: {}; is the disk full? The last checkpoint is intact", path, error.what()));
    }
  }
};

RunWriter::RunWriter(const std::string& path, const RunContents& contents, const Box& largest_block,
                     const Communicator& world)
    : state_(std::make_unique<State>(path, contents, largest_block, world)) {}

RunWriter::~RunWriter() = default;

void RunWriter::create(const RunExtent& planned, const std::optional<SlowModeEdition>& slow_modes) {
  state_->choose_forms(planned);
  state_->settle_forms();
  if (!stored_field_paths(state_->model).empty()) {
    state_->writing([&, &state = *state_] {
      state.open_sites = write_fields(state.opened(state.lasting).file(), state.model, state.world);
    });
  }
  Edition empty;
  if (slow_modes) empty.slow_modes.emplace(*slow_modes);
  empty.outcome.status = "unfinished, with no checkpoint yet; 'popfield resume' starts it again";
  join(empty, [] { return false; });
}

void RunWriter::take_up(const RunExtent& planned, Records records) {
  State& state = *state_;
  state.choose_forms(planned);
  std::vector<std::string> paths{checkpoint::all_states, slow_mode_group::products_path, slow_mode_group::terms_path};
  for (const RecordedDataset& one : state.series) paths.push_back(one.path);
  for (const RecordedDataset& one : state.snapshots) paths.push_back(one.path);
  std::set<std::string> dropped;
  if (records == Records::repeated) {
    dropped = {paths.begin(), paths.end()};
    dropped.insert(slow_mode_group::group_path);
    paths.clear();
  }
  for (const std::string& field : stored_field_paths(state.model)) paths.push_back(field);
  state.on_root([&] {
    try {
      state.archive.take_up(paths, dropped);
    } catch (const hdf5::Error& error) {
      throw InputError(fmt::format("{}: the run file is damaged ({}); 'popfield resume --from-start' repeats the run",
                                   state.path, error.what()));
    }
  });
  state.settle_forms();
}

void RunWriter::make_room_for_series(Span replicas, Span records) {
  state_->writing([&] { state_->make_room(state_->series, replicas, records); });
}

void RunWriter::make_room_for_snapshots(Span replicas, Span frames) {
  state_->writing([&] { state_->make_room(state_->snapshots, replicas, frames); });
}

void RunWriter::write(const SeriesBlock& block) {
  State& state = *state_;
  POPFIELD_EXPECTS(state.lasting.has_value());
  auto next = state.series.begin();  // In the order of `series_datasets`.
  const auto write_next = [&](const auto& values) {
    state.lasting->write(next->path, next->slab(block.replicas, block.records), values.data());
    ++next;
  };
  state.writing([&] {
    for (std::size_t index = 0; index < state.real_series.size(); ++index) write_next(block.reals[index]);
    for (std::size_t species = 0; species < state.model.species.size(); ++species) {
      const std::vector<std::uint64_t>& totals = block.totals[species];
      if (state.model.lattice.sites() == 1) {
        // A conversion inside HDF5 would make the write independent, which compression forbids.
        write_next(std::vector<Count>(totals.begin(), totals.end()));
      } else {
        write_next(totals);
      }
      if (!state.modes.empty()) write_next(block.amplitudes[species]);
    }
  });
}

void RunWriter::write_snapshots(std::size_t species, Span replicas, Span frames, const Box& box, const Count* counts) {
  POPFIELD_EXPECTS(species < state_->model.species.size() && state_->lasting.has_value());
  const hdf5::Slab slab = layout::with_box(leading_slab(replicas, frames), box, state_->model.lattice.dimensions());
  state_->writing([&] { state_->lasting->write(state_->snapshots[species].path, slab, counts); });
}

void RunWriter::write_states(Span stored, StateLife life, const Engine& engine, Index replica,
                             const std::vector<Box>& pieces, const std::optional<checkpoint::ModeHistory>& history) {
  State& state = *state_;
  state.writing([&] {
    File& file = state.opened(life == StateLife::lasting ? state.lasting : state.passing).file();
    if (history) checkpoint::write_history(file, stored, replica, *history, state.world);
    checkpoint::write_states(file, state.model.lattice, state.tile, stored, engine, replica, pieces, state.world);
  });
}

void RunWriter::publish(const Edition& edition) {
  State& state = *state_;
  state.writing([&] {
    state.settle(edition);
    state.on_root([&] { state.archive.publish([&](File& file) { state.describe(file, edition); }); });
  });
}

bool RunWriter::join(const Edition& edition, const std::function<bool()>& give_up) {
  State& state = *state_;
  bool is_joined = false;
  state.writing([&] {
    state.settle(edition);
    state.on_root([&] { is_joined = state.archive.join([&](File& file) { state.describe(file, edition); }, give_up); });
  });
  return state.world.any(is_joined);
}

double RunWriter::bytes() const { return state_->world.max(state_->archive.bytes()); }

}  // namespace popfield::inline store
