#include "lattice/store/run_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/store/checkpoint.hpp"
#include "lattice/store/disk/patchwork.hpp"
#include "lattice/store/fields/stored_fields.hpp"
#include "lattice/store/layout.hpp"
#include "lattice/store/slow_modes/slow_mode_group.hpp"

namespace popfield::inline store {
namespace {

using hdf5::File;

template <typename Work>
auto reading(const std::string& path, const Work& work) {
  try {
    return work();
  } catch (const hdf5::Error& error) {
    throw InputError(
        fmt::format("{}: the run file is damaged or cut short ({}); copy it or run it again", path, error.what()));
  }
}

File open_run_file(const std::string& path) {
  const std::string foreign = path + ": this is not a popfield run file; 'popfield run MODEL -o RUN.h5' makes one";
  std::error_code fault;
  const auto kind = std::filesystem::status(path, fault).type();
  if (fault) throw InputError(fmt::format("{}: cannot open the run file: {}", path, fault.message()));
  if (kind != std::filesystem::file_type::regular) throw InputError(foreign);
  try {
    File file(path, File::Access::read);
    if (!file.has_attribute("format") || file.text_attribute("format") != layout::format_name)
      throw InputError(foreign);
    if (const std::int64_t version = file.number_attribute("format_version"); version > run_format_version) {
      throw InputError(
          fmt::format("{}: the run file has format version {}, and this popfield reads up to {}; upgrade popfield",
                      path, version, run_format_version));
    }
    return file;
  } catch (const hdf5::Error& error) {
    const std::string reason = error.what();
    if (reason.find("signature") != std::string::npos) throw InputError(foreign);
    if (reason == "Permission denied") throw InputError(path + ": cannot open the run file: " + reason);
    throw;
  }
}

}  // namespace

struct RunReader::Contents {
  explicit Contents(const std::string& file_path)
      : path(file_path), shared_file(std::make_shared<const File>(open_run_file(path))) {
    model = parse_model(file.read_text(layout::model), path + ":/model");
    model.arrays = stored_arrays(shared_file, model);
    if (file.has_attribute("version"))
      provenance = {file.text_attribute("version"), static_cast<int>(file.number_attribute("ranks"))};
    if (file.has_attribute("status")) status = file.text_attribute("status");
    std::istringstream lines(file.has_attribute("warnings") ? file.text_attribute("warnings") : "");
    for (std::string line; std::getline(lines, line);) warnings.push_back(line);
    times = file.open(layout::record_times).read_all<double>();
    snapshot_times = file.open(layout::frame_times).read_all<double>();
    if (file.has(layout::mode_axes)) read_modes();

    for (const Species& species : model.species) {
      totals.emplace_back(file, layout::totals(species));
      snapshots.emplace_back(file, layout::snapshots(species));
      if (file.has_attribute("replicas")) {
        replicas = file.number_attribute("replicas");
      } else if (!totals.front().shape().empty()) {
        replicas = totals.front().shape()[0];
      }
      expect_room(totals.back(), {replicas, times.size()});
      expect_room(snapshots.back(), layout::with_box({{}, {replicas, snapshot_times.size()}}, model.lattice.box(),
                                                     model.lattice.dimensions())
                                        .count);
      if (modes.empty()) continue;
      amplitudes.emplace_back(file, layout::amplitudes(species));
      expect_room(amplitudes.back(), {replicas, times.size(), modes.size(), 2});
    }
  }

  /// Replicas that are ahead of the others make the two leading axes longer.
  void expect_room(const hdf5::Stitched& dataset, const hdf5::Shape& wanted) const {
    const hdf5::Shape& shape = dataset.shape();
    const bool may_be_longer =
        status != "complete" && shape.size() == wanted.size() && shape[0] >= wanted[0] && shape[1] >= wanted[1];
    expect(shape == wanted || (may_be_longer && std::equal(shape.begin() + 2, shape.end(), wanted.begin() + 2)));
  }

  static void expect(bool consistent) {
    if (!consistent) throw hdf5::Error("its datasets do not fit its model");
  }

  void read_modes() {
    const auto axes = file.open(layout::mode_axes).read_all<std::int64_t>();
    const auto harmonics = file.open(layout::mode_harmonics).read_all<std::int64_t>();
    const auto wave_numbers = file.open(layout::mode_wave_numbers).read_all<double>();
    expect(harmonics.size() == axes.size() && wave_numbers.size() == axes.size());
    for (std::size_t index = 0; index < axes.size(); ++index) {
      expect(axes[index] >= 0 && axes[index] < model.lattice.dimensions());
      modes.push_back({static_cast<int>(axes[index]), harmonics[index], wave_numbers[index]});
    }
  }

  std::string path;
  std::shared_ptr<const File> shared_file;  ///< The model's arrays may outlive the reader.
  const File& file = *shared_file;
  Model model;
  Provenance provenance;
  std::string status = "complete";
  std::vector<std::string> warnings;
  hsize_t replicas = 0;
  std::vector<double> times, snapshot_times;
  std::vector<Mode> modes;
  std::vector<hdf5::Stitched> totals, amplitudes, snapshots;
  mutable std::map<std::string, hdf5::Stitched> series;  ///< Kept open, for the sake of their chunk caches.
};

RunReader::RunReader(const std::string& path) {
  const auto open = [&] { return std::make_unique<const Contents>(path); };
  contents_ = reading(path, open);
  // A job may have replaced the file, and removed its segments, since it was opened.
  const auto is_whole = &hdf5::Stitched::has_all_sources;
  if (!std::ranges::all_of(contents_->totals, is_whole) || !std::ranges::all_of(contents_->snapshots, is_whole))
    contents_ = reading(path, open);
}

RunReader::~RunReader() = default;

const std::string& RunReader::path() const { return contents_->path; }
const Model& RunReader::model() const { return contents_->model; }
const Provenance& RunReader::provenance() const { return contents_->provenance; }
const std::string& RunReader::status() const { return contents_->status; }
const std::vector<std::string>& RunReader::warnings() const { return contents_->warnings; }
std::vector<Cohort> RunReader::cohorts() const {
  return reading(path(), [&] { return checkpoint::read_cohorts(contents_->file); });
}
Index RunReader::replicas() const { return static_cast<Index>(contents_->replicas); }
const std::vector<double>& RunReader::times() const { return contents_->times; }
const std::vector<double>& RunReader::snapshot_times() const { return contents_->snapshot_times; }
const std::vector<Mode>& RunReader::modes() const { return contents_->modes; }

std::vector<std::uint64_t> RunReader::totals(std::size_t species, Index first_replica, Index replica_count) const {
  POPFIELD_EXPECTS(species < model().species.size());
  const hdf5::Slab slab{{static_cast<hsize_t>(first_replica), 0},
                        {static_cast<hsize_t>(replica_count), times().size()}};
  return reading(path(), [&] { return contents_->totals[species].read<std::uint64_t>(slab); });
}

bool RunReader::has(const std::string& series_path) const {
  return reading(path(), [&] { return contents_->file.has(series_path); });
}

std::vector<double> RunReader::series(const std::string& series_path, Index first_replica, Index replica_count) const {
  const hdf5::Slab slab{{static_cast<hsize_t>(first_replica), 0},
                        {static_cast<hsize_t>(replica_count), times().size()}};
  return reading(path(), [&] {
    return contents_->series.try_emplace(series_path, contents_->file, series_path).first->second.read<double>(slab);
  });
}

std::vector<std::complex<double>> RunReader::mode_amplitudes(std::size_t species, Index replica) const {
  POPFIELD_EXPECTS(species < model().species.size());
  std::vector<std::complex<double>> amplitudes(times().size() * modes().size());
  if (amplitudes.empty()) return amplitudes;
  const hdf5::Slab slab{{static_cast<hsize_t>(replica), 0, 0, 0}, {1, times().size(), modes().size(), 2}};
  // The standard lays a complex number out as two reals.
  reading(path(), [&] { contents_->amplitudes[species].read(slab, reinterpret_cast<double*>(amplitudes.data())); });
  return amplitudes;
}

std::unique_ptr<SlowModeSums> RunReader::slow_modes() const {
  return reading(path(), [&]() -> std::unique_ptr<SlowModeSums> {
    if (!slow_mode_group::exists(contents_->file)) return nullptr;
    auto sums = std::make_unique<SlowModeSums>(slow_mode_group::read_sums(contents_->file, model()));
    const auto has_terms = [](const LagSums& cell) { return std::ranges::max(cell.terms) > 0; };
    if (std::ranges::none_of(sums->cells, has_terms)) return nullptr;
    return sums;
  });
}

std::optional<SlowModePlan> RunReader::slow_mode_plan() const {
  return reading(path(), [&]() -> std::optional<SlowModePlan> {
    if (!slow_mode_group::exists(contents_->file)) return std::nullopt;
    return slow_mode_group::read_plan(contents_->file, model());
  });
}

SampleLedger RunReader::sample_ledger() const {
  return reading(path(), [&] {
    if (!slow_mode_group::exists(contents_->file)) return SampleLedger();
    return slow_mode_group::read_ledger(contents_->file, model());
  });
}

std::vector<Count> RunReader::snapshot(std::size_t species, Index replica, Index frame, const Box& box) const {
  POPFIELD_EXPECTS(species < model().species.size());
  const hdf5::Slab leading{{static_cast<hsize_t>(replica), static_cast<hsize_t>(frame)}, {1, 1}};
  const hdf5::Slab slab = layout::with_box(leading, box, model().lattice.dimensions());
  return reading(path(), [&] { return contents_->snapshots[species].read<Count>(slab); });
}

Box RunReader::snapshot_tile() const {
  constexpr Index handy_sites = 1 << 20;
  const hdf5::Shape chunk = reading(path(), [&] { return contents_->snapshots.front().chunk(); });
  Box tile = model().lattice.box();
  // Whole chunks along the first axis on which they are thick, or along which a tile becomes handy.
  for (int axis = 0; axis < model().lattice.dimensions(); ++axis) {
    const auto thickness = static_cast<Index>(chunk.at(2 + axis));
    const Index chunks = handy_sites / thickness / tile.stride(axis);
    tile.upper[axis] = std::min(tile.upper[axis], std::max<Index>(chunks, 1) * thickness);
    if (thickness > 1 || chunks > 0) break;
  }
  return tile;
}

}  // namespace popfield::inline store
