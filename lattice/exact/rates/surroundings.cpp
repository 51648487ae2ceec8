#include "lattice/exact/rates/surroundings.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace popfield::exact {

Surroundings::Surroundings(const Model& model, std::vector<Expression> terms)
    : lattice_(model.lattice), terms_(std::move(terms)), columns_(terms_.size()), along_reservoirs_(terms_.size()) {
  for (const Noise& noise : model.noises) paths_.emplace_back(noise, paths_.size());
  if (terms_.empty() && !lattice_.mask) return;
  const Landscape& landscape = landscape_.emplace(model);
  differs_by_replica_ =
      (lattice_.mask && landscape.differs_by_replica(lattice_.mask->expression)) ||
      std::ranges::any_of(terms_, [&](const Expression& term) { return landscape.differs_by_replica(term); });
}

std::vector<Point> Surroundings::choose_probes() const {
  constexpr std::size_t most_probes = 12;
  constexpr std::uint64_t most_tries = 64;
  const Box whole = lattice_.box();
  std::vector<Point> points;
  for (std::uint64_t number = 0; number < most_tries && points.size() < most_probes; ++number) {
    const RandomBlock words = RandomKey().block(number, 0);
    const Point point = whole.point_at(static_cast<Index>(join_words(words[0], words[1]) % whole.sites()));
    const bool is_new = std::ranges::find(points, point) == points.end();
    if (is_new && landscape_->open_sites(Box::of_site(point)).front() != 0) points.push_back(point);
  }
  return points;
}

void Surroundings::cover(const Box& box) {
  box_ = box;
  const auto sites = static_cast<std::uint32_t>(box.sites());
  if (terms_.empty()) {
    probes_ = {sites};
    return;
  }
  landscape_->start({0, 0});
  const std::vector<Point> points = choose_probes();
  for (std::uint32_t index = 0; index < points.size(); ++index) probes_.push_back(sites + index);
  for (std::size_t term = 0; term < terms_.size(); ++term) {
    columns_[term] = ZeroedArray<float>(sites + points.size());
    columns_[term].prefer_huge_pages();
    for (std::size_t index = 0; index < points.size(); ++index)
      landscape_->evaluate(terms_[term], Box::of_site(points[index]), std::span(&columns_[term][sites + index], 1));
  }
}

bool Surroundings::start(const Seed& seed) {
  for (NoisePath& path : paths_) path.start(seed);
  if (!landscape_ || (is_drawn_ && !differs_by_replica_)) return false;
  is_drawn_ = true;
  landscape_->start(seed);
  for (std::size_t term = 0; term < terms_.size() && !box_.empty(); ++term)
    landscape_->evaluate(terms_[term], box_, std::span(&columns_[term][0], box_.sites()));
  if (!terms_.empty()) survey_reservoirs();
  return true;
}

void Surroundings::survey_reservoirs() {
  std::ranges::fill(along_reservoirs_, Interval{HUGE_VAL, -HUGE_VAL});
  for (int direction = 0; direction < 2 * lattice_.dimensions(); ++direction) {
    if (lattice_.wall(direction).reservoir.empty()) continue;
    const int axis = direction / 2;
    Box face = lattice_.box();
    face.lower[axis] = direction % 2 == 0 ? 0 : face.upper[axis] - 1;
    face.upper[axis] = face.lower[axis] + 1;
    const std::vector<std::uint8_t> open = landscape_->open_sites(face);
    std::vector<float> values(open.size());
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      landscape_->evaluate(terms_[term], face, std::span(values));
      Interval& range = along_reservoirs_[term];
      for (std::size_t site = 0; site < open.size(); ++site) {
        if (open[site] == 0) continue;
        range = {std::min<double>(range.lower, values[site]), std::max<double>(range.upper, values[site]),
                 range.may_be_nan || std::isnan(values[site])};
      }
    }
  }
  // With no open site there, any value will do.
  for (Interval& range : along_reservoirs_) {
    if (range.lower > range.upper && !range.may_be_nan) range = {1, 1};
  }
}

double Surroundings::noise(std::size_t index, double time) {
  const auto [lower, upper] = paths_[index].range();
  return std::clamp(paths_[index].value(time), lower, upper);
}

Interval Surroundings::noise_range(std::size_t index) const {
  const auto [lower, upper] = paths_[index].range();
  return {lower, upper};
}

}  // namespace popfield::exact
