#include "lattice/landscape/disorder.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/expression/elementary.hpp"
#include "lattice/random/digest.hpp"
#include "lattice/random/portable_math.hpp"

namespace popfield::inline landscape {
namespace {

using Distribution = Disorder::Distribution;

/// A Gaussian or lognormal value as a function of a standard normal one.
class FromNormal {
 public:
  explicit FromNormal(const Disorder& disorder)
      : is_logarithm_(disorder.distribution == Distribution::lognormal),
        mean_(disorder.mean),
        spread_(disorder.spread) {
    if (is_logarithm_) spread_ = std::sqrt(portable::log(1 + (spread_ / mean_) * (spread_ / mean_)));
  }

  double operator()(double score) const {
    return is_logarithm_ ? mean_ * portable::exp(spread_ * (score - spread_ / 2)) : mean_ + spread_ * score;
  }

 private:
  bool is_logarithm_;
  double mean_, spread_;
};

}  // namespace

RandomKey disorder_key(const Disorder& disorder, const std::string& name, const Seed& seed) {
  std::uint64_t hash = 0;
  for (const char letter : name) hash = mix(hash, static_cast<unsigned char>(letter));
  const RandomBlock words = (disorder.seed ? Seed{*disorder.seed, 0} : seed).key(Stream::disorder).block(hash, 0);
  return {words[0], words[1]};
}

void draw_disorder(const Disorder& disorder, RandomKey key, const Box& whole, const Box& box,
                   std::span<double> values) {
  const FromNormal from_normal(disorder);
  const Interval range = disorder_range(disorder);
  const auto draw = [&](Generator& random) {
    if (disorder.distribution == Distribution::bernoulli) return random.uniform() < disorder.mean ? 1.0 : 0.0;
    if (disorder.distribution == Distribution::uniform)
      return std::min(range.lower + random.uniform() * (range.upper - range.lower), range.upper);
    // The reader of model files sees to it that a thousandth of the draws, at least, lie in the range.
    while (true) {
      const double value = from_normal(sample_normal(random));
      if (value >= disorder.least && value <= disorder.most) return value;
    }
  };
  auto next = values.begin();
  box.for_each([&](const Point& site) {
    Generator random(key.block(whole.index_of(site), 0));
    *next++ = draw(random);
  });
}

Interval disorder_range(const Disorder& disorder) {
  constexpr double widest_score = 8;
  if (disorder.distribution == Distribution::bernoulli) return {std::floor(disorder.mean), std::ceil(disorder.mean)};
  const FromNormal from_normal(disorder);
  const Interval uncut = disorder.distribution == Distribution::uniform
                             ? Interval{disorder.mean - disorder.spread / 2, disorder.mean + disorder.spread / 2}
                             : Interval{from_normal(-widest_score), from_normal(widest_score)};
  return {std::max(uncut.lower, disorder.least), std::min(uncut.upper, disorder.most)};
}

}  // namespace popfield::inline landscape
