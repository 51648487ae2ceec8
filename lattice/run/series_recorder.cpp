#include "lattice/run/series_recorder.hpp"

#include <limits>
#include <numeric>

#include "lattice/domain/initial_state.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::inline run {
namespace {

constexpr Index sites_at_once = 4096;

}  // namespace

SeriesRecorder::SeriesRecorder(const RunPlan& plan, const Box& block, Communicator group)
    : group_(std::move(group)),
      watch_(plan.model, plan.end),
      background_(initial_background(plan.model)),
      seed_(*plan.model.run.seed),
      shapes_(plan.model, block, group_, background_),
      event_records_(event_records(plan.model)),
      reals_(plan.real_series.size()),
      block_(block),
      species_count_(plan.model.species.size()),
      mode_count_(plan.modes.size()),
      words_per_species_(1 + mode_count_ * ModeSums::words_per_mode),
      width_(species_count_ * words_per_species_ + 1),
      counts_(species_count_ * std::min(sites_at_once, block.sites())),
      row_(width_),
      totals_(species_count_) {
  for (const Noise& noise : plan.model.noises) {
    if (plan.records_noise) noises_.emplace_back(noise, noises_.size());
  }
  std::size_t first_word = 1;
  for (int axis = 0; axis < plan.model.lattice.dimensions() && !block.empty(); ++axis) {
    ModeSums sums(plan.model.lattice, axis, plan.modes);
    const std::size_t words = sums.size() * ModeSums::words_per_mode;
    if (words == 0) continue;
    const std::size_t profile_size = block.length(axis) == block.sites() ? 0 : species_count_ * block.length(axis);
    axes_.push_back({axis, std::move(sums), first_word, std::vector<std::int64_t>(profile_size)});
    first_word += words;
  }
}

void SeriesRecorder::begin(Index replica) {
  POPFIELD_EXPECTS(replica >= 0);
  const Seed seed{seed_, static_cast<std::uint64_t>(replica)};
  for (NoisePath& noise : noises_) noise.start(seed);
  shapes_.begin(seed);
}

void SeriesRecorder::record(Engine& engine, double time, ModeCorrelator* correlator) {
  if (!runaway_) {
    engine.advance(time);
    if (correlator != nullptr || revision_ != engine.revision()) measure(engine, correlator);
  }
  row_.back() = runaway_ || engine.fault() ? 1 : 0;
  for (const std::int64_t word : row_) waiting_.push_back(word);
  for (std::size_t noise = 0; noise < noises_.size(); ++noise)
    reals_[reals_.size() - noises_.size() + noise] = noises_[noise].value(time);
  for (const double value : reals_) waiting_reals_.push_back(value);
  if (watch_.armed() && !runaway_) watch(time);
}

void SeriesRecorder::watch(double time) {
  for (std::size_t species = 0; species < species_count_; ++species)
    totals_[species] = row_[species * words_per_species_];
  group_.sum(std::span(totals_));
  std::string message = watch_.check(totals_, time);
  // It concerns no site, and yields to a fault of the engine at the same time.
  if (!message.empty()) runaway_ = Fault{time, std::numeric_limits<Index>::max(), std::move(message)};
}

void SeriesRecorder::add_range(Engine& engine, SiteRange range, ModeCorrelator* correlator) {
  for (Index first = range.first, end = range.first + range.size; first < end; first += sites_at_once) {
    const SiteRange part{first, std::min(sites_at_once, end - first)};
    engine.read(part, counts_);
    if (correlator != nullptr) correlator->take(part, std::span(counts_).first(species_count_ * part.size));
    for (std::size_t species = 0; species < species_count_; ++species) {
      const std::span counts = std::span(counts_).subspan(species * part.size, part.size);
      if (const Count background = background_[species]; background > 0) {
        for (Count& count : counts) count -= background;
      }
      // Counts are below 2^31, so their differences fit the signed type.
      add_sites(species, part, reinterpret_cast<const std::int32_t*>(counts.data()),
                &row_[species * words_per_species_]);
    }
  }
}

void SeriesRecorder::measure(Engine& engine, ModeCorrelator* correlator) {
  revision_ = engine.revision();
  std::ranges::fill(row_, 0);
  std::int64_t* row = row_.data();
  const Index sites = block_.sites();
  for (std::size_t species = 0; species < species_count_; ++species)
    row[species * words_per_species_] = background_[species] * sites;
  const std::optional<std::vector<SiteRange>> ranges = engine.disturbed();
  if (ranges && correlator == nullptr) {
    for (const SiteRange& range : *ranges) add_range(engine, range, nullptr);
  } else {
    add_range(engine, {0, sites}, correlator);
  }
  for (Axis& axis : axes_) {
    const std::size_t length = axis.profile.size() / species_count_;
    for (std::size_t species = 0; species < species_count_; ++species) {
      axis.sums.add<std::int64_t>(block_.lower[axis.number], std::span(axis.profile).subspan(species * length, length),
                                  row + species * words_per_species_ + axis.first_word);
    }
    std::ranges::fill(axis.profile, 0);
  }
  if (!shapes_.empty()) std::ranges::copy(shapes_.finish(), reals_.begin());
  if (event_records_.empty()) return;
  const std::vector<double> shared = engine.save_shared();
  std::size_t place = reals_.size() - noises_.size() - event_records_.size();
  for (const EventRecord& record : event_records_) reals_[place++] = shared[record.entry];
}

/// A mode along one axis needs only the particles in each layer across it.
void SeriesRecorder::add_sites(std::size_t species, SiteRange range, const std::int32_t* counts, std::int64_t* words) {
  if (axes_.empty() && shapes_.empty()) {
    words[0] += std::accumulate(counts, counts + range.size, std::int64_t{0});
    return;
  }
  for_each_axis_line(block_, range, [&](const Point& site, int line_axis, SiteRange part) {
    const std::span line(counts + part.first, part.size);
    const std::int64_t particles = std::accumulate(line.begin(), line.end(), std::int64_t{0});
    if (particles == 0) return;  // Departures from a background all have one sign.
    words[0] += particles;
    if (!shapes_.empty()) shapes_.add_line(species, site, line_axis, line);
    for (Axis& axis : axes_) {
      if (axis.profile.empty()) {
        axis.sums.add(site[axis.number], line, words + axis.first_word);
        continue;
      }
      std::int64_t* layers =
          &axis.profile[species * block_.length(axis.number) + site[axis.number] - block_.lower[axis.number]];
      if (axis.number == line_axis) {
        for (std::size_t index = 0; index < line.size(); ++index) layers[index] += line[index];
      } else {
        *layers += particles;
      }
    }
  });
}

Index SeriesRecorder::collect(SeriesBlock& series) {
  group_.sum(std::span(waiting_));
  const std::size_t records = waiting_.size() / width_;
  series.totals.resize(species_count_);
  series.amplitudes.resize(species_count_);
  for (std::size_t species = 0; species < species_count_ && group_.is_root(); ++species) {
    for (std::size_t record = 0; record < records; ++record) {
      const std::int64_t* words = &waiting_[record * width_ + species * words_per_species_];
      series.totals[species].push_back(words[0]);
      for (std::size_t mode = 0; mode < mode_count_; ++mode) {
        const std::complex<float> amplitude(ModeSums::amplitude(words + 1 + mode * ModeSums::words_per_mode));
        series.amplitudes[species].insert(series.amplitudes[species].end(), {amplitude.real(), amplitude.imag()});
      }
    }
  }
  series.reals.resize(reals_.size());
  for (std::size_t index = 0; index < waiting_reals_.size() && group_.is_root(); ++index)
    series.reals[index % reals_.size()].push_back(waiting_reals_[index]);
  waiting_reals_.clear();
  Index sound = 0;
  while (sound < static_cast<Index>(records) && waiting_[(sound + 1) * width_ - 1] == 0) ++sound;
  waiting_.clear();
  return sound;
}

}  // namespace popfield::inline run
