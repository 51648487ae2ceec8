#include "lattice/run/observables/front.hpp"

#include <numeric>

#include "lattice/domain/engine.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::inline run {
namespace {

constexpr double most_shells = 16384;

/// A species' mean count per site in each shell, and how much chance alone makes that vary.
class Profile {
 public:
  Profile(std::span<const std::int64_t> sites, std::span<const std::int64_t> particles, std::optional<Count> capacity)
      : slots_(capacity ? *capacity : HUGE_VAL), sites_before_(sites.size() + 1), particles_before_(sites.size() + 1) {
    for (std::size_t shell = 0; shell < sites.size(); ++shell) {
      sites_before_[shell + 1] = sites_before_[shell] + static_cast<double>(sites[shell]);
      particles_before_[shell + 1] = particles_before_[shell] + static_cast<double>(particles[shell]);
    }
    std::size_t end = size();
    while (end > 1 && sites[end - 1] == 0) --end;  // A mask may close the outermost shells.
    ahead_ = mean(end - (end + 15) / 16, end);
  }

  std::size_t size() const { return sites_before_.size() - 1; }

  /// The largest departure from the density ahead that is beyond doubt, over windows of any width; 0 if none is.
  double amplitude() const {
    const double sigmas = variance(ahead_) > 0 ? 6 : 2;
    double best_bound = 0;
    double best = 0;
    for (std::size_t width = 1; width <= size(); width *= 2) {
      for (std::size_t first = 0; first + width <= size(); first += (width + 1) / 2) {
        const double value = mean(first, first + width);
        const double excess = std::abs(value - ahead_) - best_bound;
        if (excess <= 0) continue;
        const double noise = sigmas * std::sqrt(std::max(variance(value), variance(ahead_)) /
                                                std::max(sites(first, first + width), 1.0));
        if (excess <= noise) continue;
        best = value - ahead_;
        best_bound = std::abs(best) - noise;
      }
    }
    // Where nothing is ahead, a single particle is a departure beyond doubt.
    return best == 0 && ahead_ == 0 ? mean(0, size()) : best;
  }

  /// In shells. Page's cumulative sum runs inwards, so that noise ahead of the front is not taken for it.
  std::optional<double> outermost_crossing(double level) const {
    const auto excess = [&](std::size_t shell) { return (mean(shell, shell + 1) - ahead_) / level - 1; };
    // A false alarm has chance exp(-2 level^2 threshold/variance); populations vary several times as much as Poisson.
    const double threshold = 40 * variance(ahead_) / (level * level);
    double sum = 0;
    std::size_t outermost = 0;
    for (std::size_t shell = size(); shell-- > 0;) {
      if (sum == 0) outermost = shell;
      sum = std::max(0.0, sum + sites(shell, shell + 1) * excess(shell));
      if (sum <= threshold) continue;
      const double inner = excess(outermost);
      return static_cast<double>(outermost) +
             (outermost + 1 < size() ? inner / (inner - std::min(excess(outermost + 1), 0.0)) : 0.5);
    }
    return std::nullopt;
  }

 private:
  double sites(std::size_t first, std::size_t end) const { return sites_before_[end] - sites_before_[first]; }
  double mean(std::size_t first, std::size_t end) const {
    return sites(first, end) > 0 ? (particles_before_[end] - particles_before_[first]) / sites(first, end) : ahead_;
  }
  double variance(double count) const { return count * (1 - count / slots_); }

  double slots_;
  std::vector<double> sites_before_, particles_before_;
  double ahead_ = 0;
};

}  // namespace

FrontShells::FrontShells(const Lattice& lattice, const Box& seed, const FrontShape& shape) {
  for (int number = 0; number < lattice.dimensions(); ++number) {
    const Index length = lattice.shape[number];
    if (shape.axis ? number != *shape.axis : seed.length(number) == length) continue;
    Axis& axis = axes_[number];
    axis.counts = true;
    axis.origin = static_cast<double>(seed.lower[number] + seed.upper[number]) / 2;
    const auto end = static_cast<double>(length);
    double room = end / 2;
    if (lattice.boundary[number] == Boundary::periodic) {
      axis.period = end;
    } else if (seed.lower[number] == 0 || seed.upper[number] == length) {
      axis.origin = seed.lower[number] == 0 ? 0 : end;
      room = end;
    } else if (shape.axis) {
      axis.side = axis.origin > end / 2 + 1 ? -1 : 1;
      room = axis.side > 0 ? end - axis.origin : axis.origin;
    } else {
      room = std::min(axis.origin, end - axis.origin);
    }
    reach_ = std::min(reach_, room);
    if (axis.origin != std::floor(axis.origin)) shift_ = 0.5;
  }
  thickness_ = std::ceil(reach_ / most_shells);
  size_ = static_cast<std::size_t>(std::max(1.0, reach_ / thickness_));
}

double FrontShells::offset(int axis, Index coordinate) const {
  const Axis& along = axes_[axis];
  if (!along.counts) return 0;
  const double signed_offset = static_cast<double>(coordinate) + 0.5 - along.origin;
  if (signed_offset * along.side < 0) return HUGE_VAL;
  return along.period > 0 ? std::min(std::abs(signed_offset), along.period - std::abs(signed_offset))
                          : std::abs(signed_offset);
}

void FrontShells::add_line(const Point& site, int line_axis, std::span<const std::int32_t> counts,
                           std::int64_t* sums) const {
  double across = 0;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    if (axis != line_axis) across += std::pow(offset(axis, site[axis]), 2);
  }
  const auto add = [&](double along, std::int64_t count) {
    const double shell = (std::sqrt(across + along * along) + shift_) / thickness_;
    if (shell < static_cast<double>(size_)) sums[static_cast<std::size_t>(shell)] += count;
  };
  if (!axes_[line_axis].counts) return add(0, std::accumulate(counts.begin(), counts.end(), std::int64_t{0}));
  for (Index index = 0; index < std::ssize(counts); ++index) {
    if (counts[index] != 0) add(offset(line_axis, site[line_axis] + index), counts[index]);
  }
}

std::vector<std::int64_t> FrontShells::count_sites(const Box& part, const Landscape& landscape,
                                                   const Communicator& group) const {
  std::vector<std::int64_t> sites(size_);
  for (const Box& piece : contiguous_pieces(part, leading_tile(part, 1 << 16))) {
    const std::vector<std::uint8_t> open = landscape.open_sites(piece);
    const std::vector<std::int32_t> ones(open.begin(), open.end());
    for_each_axis_line(piece, {0, piece.sites()}, [&](const Point& site, int axis, SiteRange line) {
      add_line(site, axis, std::span(ones).subspan(line.first, line.size), sites.data());
    });
  }
  group.sum(std::span(sites));
  return sites;
}

double front_level(const Model& model) { return ModelTraits(model).has(Feature::site_rates) ? 0.125 : 0.5; }

FrontLocation locate_front(const FrontShells& shells, std::span<const std::int64_t> sites,
                           std::span<const std::int64_t> particles, std::optional<Count> capacity, double level) {
  const Profile profile(sites, particles, capacity);
  const double amplitude = profile.amplitude();
  const std::optional<double> middle = amplitude != 0 ? profile.outermost_crossing(level * amplitude) : std::nullopt;
  if (!middle) return {};
  const double outer = profile.outermost_crossing(level * amplitude / 2).value_or(*middle);
  const double inner = profile.outermost_crossing(3 * amplitude * level / 2).value_or(*middle);
  return {shells.distance_of(*middle), std::max(outer - inner, 0.0) * shells.thickness()};
}

}  // namespace popfield::inline run
