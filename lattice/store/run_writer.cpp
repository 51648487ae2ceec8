#include "lattice/store/run_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <optional>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/store/checkpoint.hpp"
#include "lattice/store/files.hpp"
#include "lattice/store/layout.hpp"
#include "lattice/store/slow_mode_group.hpp"

namespace popfield::inline store {
namespace {

using hdf5::Dataset;
using hdf5::File;
using hdf5::Shape;

hdf5::Slab slab_of(Span replicas, Span times) {
  return {{static_cast<hsize_t>(replicas.first), static_cast<hsize_t>(times.first)},
          {static_cast<hsize_t>(replicas.size), static_cast<hsize_t>(times.size)}};
}

/// Chunk lengths along replica and time for entries of `entry_size` values. Small entries are gathered, since each
/// chunk costs an index entry and a call of the compressor.
Shape leading_chunk(Index replicas, Index times, Index entry_size) {
  constexpr Index gathered = 1 << 15;
  const Index along_time = std::clamp<Index>(std::min(times, gathered / entry_size), 1, RunWriter::chunk_records);
  const Index along_replicas = along_time < times ? 1 : std::clamp<Index>(gathered / entry_size / times, 1, replicas);
  return {static_cast<hsize_t>(along_replicas), static_cast<hsize_t>(along_time)};
}

void resize(Dataset& dataset, Index replicas, Index times) {
  Shape shape = dataset.shape();
  if (shape[0] == static_cast<hsize_t>(replicas) && shape[1] == static_cast<hsize_t>(times)) return;
  shape[0] = replicas;
  shape[1] = times;
  dataset.resize(shape);
}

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
  std::string path;
  Model model;
  std::vector<Mode> modes;
  std::vector<std::string> real_series;
  Box tile;
  Communicator world;
  hsize_t mode_count = modes.size();
  std::string working_path{};
  RunExtent published{}, extent{};
  std::optional<File> file{};  ///< The working copy, while it is open.
  std::vector<Dataset> totals{}, reals{}, amplitudes{}, snapshots{};

  void create_datasets(const RunExtent& planned) {
    const int dimensions = model.lattice.dimensions();

    const Shape frame_shape = layout::with_box({{}, {0, 0}}, model.lattice.box(), dimensions).count;
    const Shape frame_chunk =
        layout::with_box({{}, leading_chunk(planned.replicas, planned.frames, tile.sites())}, tile, dimensions).count;
    const hid_t total_type = model.lattice.sites() == 1 ? hdf5::type_of<Count>() : hdf5::type_of<std::uint64_t>();
    for (const std::string& name : real_series)
      reals.push_back(
          file->create(name, hdf5::type_of<double>(), {0, 0}, leading_chunk(planned.replicas, planned.records, 1), 2));
    for (const Species& species : model.species) {
      totals.push_back(file->create(layout::totals(species), total_type, {0, 0},
                                    leading_chunk(planned.replicas, planned.records, 1), 2));
      snapshots.push_back(
          file->create(layout::snapshots(species), hdf5::type_of<Count>(), frame_shape, frame_chunk, 2));
      if (mode_count == 0) continue;
      Shape chunk = leading_chunk(planned.replicas, planned.records, static_cast<Index>(2 * mode_count));
      chunk.insert(chunk.end(), {mode_count, 2});
      amplitudes.push_back(
          file->create(layout::amplitudes(species), hdf5::type_of<float>(), {0, 0, mode_count, 2}, chunk, 2));
    }
  }

  void open(const Communicator* group) {
    file.emplace(working_path, File::Access::update, group);
    for (const Species& species : model.species) {
      totals.push_back(file->open(layout::totals(species)));
      snapshots.push_back(file->open(layout::snapshots(species)));
      if (mode_count > 0) amplitudes.push_back(file->open(layout::amplitudes(species)));
    }
    for (const std::string& name : real_series) reals.push_back(file->open(name));
    const Shape shape = totals[0].shape();
    extent = {static_cast<Index>(shape[0]), static_cast<Index>(shape[1]), static_cast<Index>(snapshots[0].shape()[1])};
  }

  /// Collective.
  void open_working_copy() {
    if (file) return;
    working_path = world.on_root([&] { return fresh_working_path(path); });
    copy_file_together(path, working_path, world);
    writing([&] { open(&world); });
    published = extent;
  }

  /// On the root alone, with the serial driver: only that writes text, and cuts into compressed chunks.
  void describe_and_replace(const Edition& edition) {
    resize_all(edition.extent);
    file->write_text(layout::model, model.text);
    file->write_list(layout::record_times, edition.record_times);
    file->write_list(layout::frame_times, edition.frame_times);
    file->set_attribute("version", POPFIELD_VERSION);
    file->set_attribute("ranks", world.size());
    file->set_attribute("replicas", edition.whole_replicas);
    write_outcome(*file, edition.outcome);
    checkpoint::write_cohorts(*file, edition.cohorts);
    if (edition.slow_modes) slow_mode_group::write(*file, edition.slow_modes->sums, edition.slow_modes->ledger);
    read_back(close());
    replace_file(working_path, resolved_path(path));
  }

  void resize_all(const RunExtent& wanted) {
    for (Dataset& dataset : totals) resize(dataset, wanted.replicas, wanted.records);
    for (Dataset& dataset : reals) resize(dataset, wanted.replicas, wanted.records);
    for (Dataset& dataset : amplitudes) resize(dataset, wanted.replicas, wanted.records);
    for (Dataset& dataset : snapshots) resize(dataset, wanted.replicas, wanted.frames);
    extent = wanted;
  }

  hdf5::Receipts close() {
    for (std::vector<Dataset>* datasets : {&totals, &reals, &amplitudes, &snapshots}) {
      for (Dataset& dataset : *datasets) dataset.close();
      datasets->clear();
    }
    file->close();
    hdf5::Receipts receipts = file->receipts();
    file.reset();
    return receipts;
  }

  /// Throws RunError.
  void read_back(const hdf5::Receipts& receipts) const {
    try {
      receipts.verify(working_path);
    } catch (const hdf5::Error& error) {
      throw RunError(
          fmt::format("{}: cannot write the run file: what was written does not read back ({}); is the disk or the "
                      "quota full? The last checkpoint is intact",
                      path, error.what()));
    }
  }

  /// HDF5's own errors do not say which file they concern. After one the library cannot even shut down, so it ends the
  /// job at once.
  template <typename Work>
  void writing(const Work& work) const {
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
    : state_(std::make_unique<State>(State{path, contents.model, contents.modes, contents.real_series,
                                           leading_tile(largest_block, chunk_sites), world})) {}

RunWriter::~RunWriter() {
  if (std::uncaught_exceptions() == 0) return;
  std::error_code gone_already;
  std::filesystem::remove(state_->working_path, gone_already);
  // Closing is collective, so a rank that fails alone would wait here for ever instead of ending the job.
  if (state_->file && state_->world.size() > 1) [[maybe_unused]]
    State* abandoned = state_.release();
}

void RunWriter::create(const RunExtent& planned, const std::optional<SlowModeEdition>& slow_modes) {
  State& state = *state_;
  state.world.on_root([&] {
    state.working_path = fresh_working_path(state.path);
    state.writing([&] {
      write_header(state.file.emplace(state.working_path, File::Access::create), state.model, state.modes);
      state.create_datasets(planned);
      Edition empty;
      if (slow_modes) empty.slow_modes.emplace(*slow_modes);
      empty.outcome.status = "unfinished, with no checkpoint yet; 'popfield resume' starts it again";
      state.describe_and_replace(empty);
    });
    return "";
  });
}

RunExtent RunWriter::grow(const RunExtent& extent) {
  POPFIELD_EXPECTS(extent.replicas >= 0 && extent.records >= 0 && extent.frames >= 0);
  state_->open_working_copy();
  const RunExtent& now = state_->extent;
  state_->writing([&] {
    state_->resize_all({std::max(now.replicas, extent.replicas), std::max(now.records, extent.records),
                        std::max(now.frames, extent.frames)});
  });
  return state_->published;
}

void RunWriter::write(const SeriesBlock& block) {
  const hdf5::Slab slab = slab_of(block.replicas, block.records);
  hdf5::Slab mode_slab = slab;
  mode_slab.start.insert(mode_slab.start.end(), {0, 0});
  mode_slab.count.insert(mode_slab.count.end(), {state_->mode_count, 2});
  state_->writing([&] {
    for (std::size_t index = 0; index < state_->reals.size(); ++index)
      state_->reals[index].write(slab, block.reals[index].data());
    for (std::size_t species = 0; species < state_->totals.size(); ++species) {
      if (state_->model.lattice.sites() == 1) {
        // A conversion inside HDF5 would make the write independent, which compression forbids.
        const std::vector<Count> narrow(block.totals[species].begin(), block.totals[species].end());
        state_->totals[species].write(slab, narrow.data());
      } else {
        state_->totals[species].write(slab, block.totals[species].data());
      }
      if (state_->mode_count > 0) state_->amplitudes[species].write(mode_slab, block.amplitudes[species].data());
    }
  });
}

void RunWriter::write_snapshots(std::size_t species, Span replicas, Span frames, const Box& box, const Count* counts,
                                Room room) {
  POPFIELD_EXPECTS(species < state_->model.species.size());
  const hdf5::Slab slab = layout::with_box(slab_of(replicas, frames), box, state_->model.lattice.dimensions());
  state_->writing([&] {
    if (room == Room::fresh) {
      state_->snapshots[species].write_to_new_room(slab, counts);
    } else {
      state_->snapshots[species].write(slab, counts);
    }
  });
}

void RunWriter::write_states(Span stored, const RunProgress& progress, const Engine& engine, Index replica,
                             const std::vector<Box>& pieces, const std::optional<checkpoint::ModeHistory>& history) {
  State& state = *state_;
  state.open_working_copy();
  state.writing([&] {
    checkpoint::drop_states(*state.file, progress.cohorts(), stored);  // First, so that their room is used again.
    // It needs its room in one piece, so it comes before the states' chunks can cut that up.
    if (history) checkpoint::write_history(*state.file, stored, replica, *history, state.world);
    checkpoint::write_states(*state.file, state.model.lattice, state.tile, stored, engine, replica, pieces,
                             state.world);
  });
}

void RunWriter::publish(const Edition& edition) {
  State& state = *state_;
  state.open_working_copy();
  hdf5::Receipts receipts;
  state.writing([&] {
    if (state.world.size() > 1) state.file->flush();  // Each node's share must be on the disk before the renaming.
    receipts = state.close();
  });
  state.world.barrier();
  state.world.together([&] { state.read_back(receipts); });
  state.world.on_root([&] {
    state.writing([&] {
      state.open(nullptr);
      state.describe_and_replace(edition);
    });
    return "";
  });
}

}  // namespace popfield::inline store
