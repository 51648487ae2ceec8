#include "lattice/run/series_recorder.hpp"

#include <numeric>

namespace popfield {
namespace {

constexpr Index sites_at_once = 4096;

}  // namespace

SeriesRecorder::SeriesRecorder(const RunPlan& plan, const Box& block)
    : block_(block),
      species_count_(plan.model.species.size()),
      mode_count_(plan.modes.size()),
      words_per_species_(1 + mode_count_ * ModeSums::words_per_mode),
      width_(species_count_ * words_per_species_ + 1),
      counts_(species_count_ * std::min(sites_at_once, block.sites())) {
  std::size_t first_word = 1;
  for (int axis = 0; axis < plan.model.lattice.dimensions() && !block.empty(); ++axis) {
    if (block.length(axis) > 1) line_axis_ = axis;
    ModeSums sums(plan.model.lattice, axis, plan.modes);
    const std::size_t words = sums.size() * ModeSums::words_per_mode;
    if (words == 0) continue;
    const std::size_t profile_size = block.length(axis) == block.sites() ? 0 : species_count_ * block.length(axis);
    axes_.push_back({axis, std::move(sums), first_word, std::vector<std::uint64_t>(profile_size)});
    first_word += words;
  }
}

void SeriesRecorder::record(Engine& engine) {
  waiting_.resize(waiting_.size() + width_);
  std::int64_t* row = &waiting_[waiting_.size() - width_];
  for (Index first = 0, sites = block_.sites(); first < sites; first += sites_at_once) {
    const SiteRange range{first, std::min(sites_at_once, sites - first)};
    engine.read(range, counts_);
    for (std::size_t species = 0; species < species_count_; ++species) {
      add_sites(species, range, &counts_[species * range.size], row + species * words_per_species_);
    }
  }
  for (Axis& axis : axes_) {
    const std::size_t length = axis.profile.size() / species_count_;
    for (std::size_t species = 0; species < species_count_; ++species) {
      axis.sums.add<std::uint64_t>(block_.lower[axis.number], std::span(axis.profile).subspan(species * length, length),
                                   row + species * words_per_species_ + axis.first_word);
    }
    std::ranges::fill(axis.profile, 0);
  }
  row[width_ - 1] = engine.fault().empty() ? 0 : 1;
}

/// A mode along one axis needs only the particles in each layer across it.
void SeriesRecorder::add_sites(std::size_t species, SiteRange range, const Count* counts, std::int64_t* words) {
  Point site = block_.point_at(range.first);
  for (Index left = range.size; left > 0;) {
    const std::span line(counts, std::min(left, block_.upper[line_axis_] - site[line_axis_]));
    const std::uint64_t particles = std::accumulate(line.begin(), line.end(), std::uint64_t{0});
    words[0] += static_cast<std::int64_t>(particles);
    for (Axis& axis : axes_) {
      if (particles == 0) break;
      if (axis.profile.empty()) {
        axis.sums.add(site[axis.number], line, words + axis.first_word);
        continue;
      }
      std::uint64_t* layers =
          &axis.profile[species * block_.length(axis.number) + site[axis.number] - block_.lower[axis.number]];
      if (axis.number == line_axis_) {
        for (std::size_t index = 0; index < line.size(); ++index) layers[index] += line[index];
      } else {
        *layers += particles;
      }
    }
    counts += line.size();
    left -= std::ssize(line);
    site[line_axis_] += std::ssize(line) - 1;
    block_.advance(site);
  }
}

Index SeriesRecorder::collect(const Communicator& group, SeriesBlock& series) {
  group.sum(std::span(waiting_));
  const std::size_t records = waiting_.size() / width_;
  series.totals.resize(species_count_);
  series.amplitudes.resize(species_count_);
  for (std::size_t species = 0; species < species_count_ && group.is_root(); ++species) {
    for (std::size_t record = 0; record < records; ++record) {
      const std::int64_t* words = &waiting_[record * width_ + species * words_per_species_];
      series.totals[species].push_back(words[0]);
      for (std::size_t mode = 0; mode < mode_count_; ++mode) {
        const std::complex<float> amplitude(ModeSums::amplitude(words + 1 + mode * ModeSums::words_per_mode));
        series.amplitudes[species].insert(series.amplitudes[species].end(), {amplitude.real(), amplitude.imag()});
      }
    }
  }
  Index sound = 0;
  while (sound < static_cast<Index>(records) && waiting_[(sound + 1) * width_ - 1] == 0) ++sound;
  waiting_.clear();
  return sound;
}

}  // namespace popfield
