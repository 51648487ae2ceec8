#include "lattice/exact/well_mixed.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <limits>

#include "lattice/domain/initial_state.hpp"
#include "lattice/exact/channels.hpp"
#include "lattice/exact/delays.hpp"

namespace popfield::exact {
namespace {

constexpr std::size_t most_unrolled = 8;

/// Up to second order, with no capacity: propensity = rate * first * second, and an event adds constants to both.
struct Quadratic {
  std::array<double, most_unrolled> rates{};
  std::array<std::array<double, 2 * most_unrolled>, most_unrolled> steps{};  ///< [event][first or second, of each]
  std::int64_t largest_change = 1;
};

std::optional<Quadratic> as_quadratic(const Channels& channels, const Model& model) {
  if (channels.size() > most_unrolled || model.lattice.capacity || model.has_delays() || model.has_noisy_rates())
    return std::nullopt;
  Quadratic form;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const Channel& channel = channels[index];
    if (channel.formula || channel.law.factors.size() > 2 || channel.law.rate > 1e280) return std::nullopt;
    form.rates[index] = channel.law.rate;
    for (const std::int32_t amount : channel.own_change)
      form.largest_change = std::max<std::int64_t>(form.largest_change, std::abs(amount));
    for (std::size_t event = 0; event < channels.size(); ++event) {
      for (std::size_t factor = 0; factor < channel.law.factors.size(); ++factor) {
        form.steps[event][2 * index + factor] = channels[event].own_change[channel.law.factors[factor].species];
      }
    }
  }
  return form;
}

class WellMixedEngine final : public Engine {
 public:
  WellMixedEngine(const Model& model, bool owner)
      : model_(model),
        owner_(owner),
        channels_(model),
        quadratic_(as_quadratic(channels_, model)),
        counts_(model.species.size()),
        delays_(model, 1) {}

  void start(Index replica) override {
    if (!owner_) return;
    const Seed seed{*model_.run.seed, static_cast<std::uint64_t>(replica)};
    std::ranges::fill(counts_, 0);
    place_initial_particles(model_, seed, Box(), [&](const Point&, std::size_t species, std::uint64_t number) {
      counts_[species] = static_cast<Count>(std::min<std::uint64_t>(counts_[species] + number, max_count + 1));
    });
    random_ = Generator(seed.key(Stream::event).block(0, 0));
    ++revision_;
    clock_ = {};
    channels_.start(seed);
    const double* sums = cumulative();
    if (!channels_.failed()) delays_.fill(0, counts_.data(), random_);
    schedule(sums);
  }

  void advance(double time) override {
    if (clock_.next > time) return;
    ++revision_;
    if (quadratic_) run_unrolled(time, std::make_index_sequence<most_unrolled>());
    for (const double* sums = cumulative(); clock_.next <= time; schedule(sums = cumulative())) {
      if (delays_.earliest(0) <= clock_.next) {
        delays_.complete(0, counts_.data(), clock_.next, random_);
        continue;
      }
      const std::size_t chosen = channels_.choose(sums, random_.uniform() * sums[channels_.size() - 1]);
      if (!channels_.passes_noise(channels_[chosen], clock_.next, random_)) continue;
      apply(chosen, 1);
      if (delays_.any()) delays_.follow(0, channels_[chosen].own_change, clock_.next, random_);
    }
  }

  void read(SiteRange range, std::span<Count> counts) override {
    std::copy_n(counts_.begin(), range.size * std::ssize(counts_), counts.begin());
  }
  /// The generator, the clock and the counts.
  SiteStates::Layout state_layout() const override { return {6 + counts_.size(), delays_.any()}; }

  SiteStates save(const Box& /*piece*/) const override {
    SiteStates states;
    for (const std::uint32_t word : random_.state()) states.fixed.push_back(word);
    for (const std::uint32_t word : std::bit_cast<std::array<std::uint32_t, 2>>(clock_.next))
      states.fixed.push_back(word);
    for (const Count count : counts_) states.fixed.push_back(count);
    delays_.pack(0, states.extra);
    if (delays_.any()) states.extra_sizes.push_back(static_cast<std::uint32_t>(states.extra.size()));
    return states;
  }

  void load(const Box& /*piece*/, const SiteStates& states) override {
    const std::vector<std::uint32_t>& words = states.fixed;
    random_ = Generator::from_state({words[0], words[1], words[2], words[3]});
    clock_.next = std::bit_cast<double>(join_words(words[4], words[5]));
    counts_.assign(words.begin() + 6, words.end());
    std::span<const std::uint32_t> extra = states.extra;
    delays_.unpack(0, extra);
  }

  void resume_at(double /*time*/) override {}

  std::uint64_t revision() const override { return revision_; }
  const std::string& fault() const override { return fault_; }
  std::vector<std::string> warnings() const override { return channels_.warnings(); }

 private:
  static constexpr double never = std::numeric_limits<double>::infinity();

  struct Clock {
    double next = 0;

    void wait(Generator& random, double total) {
      const double exponential = boost::random::exponential_distribution<>()(random);  // A ziggurat.
      next = total > 0 ? next + exponential / total : never;
    }
  };

  const double* cumulative() { return channels_.cumulative(counts_.data()); }

  void schedule(const double* sums) {
    if (channels_.failed() && fault_.empty()) fault_ = channels_.failure(clock_.next);
    clock_.wait(random_, sums[channels_.size() - 1]);
    clock_.next = std::min(clock_.next, delays_.earliest(0));
    if (!fault_.empty()) clock_.next = never;
  }

  void apply(std::size_t channel, std::uint32_t times) {
    for (std::size_t species = 0; species < counts_.size(); ++species)
      counts_[species] += times * channels_[channel].own_change[species];
  }

  template <std::size_t... sizes>
  void run_unrolled(double time, std::index_sequence<sizes...> /*all*/) {
    // Stops short of the limit on counts, and leaves the last events to the general loop, which reports it.
    while (clock_.next <= time) {
      const std::int64_t safe_events =
          (std::int64_t{max_count} - *std::ranges::max_element(counts_)) / quadratic_->largest_change;
      if (safe_events <= 0) return;
      ((channels_.size() == sizes + 1 ? run_quadratic<sizes + 1>(time, safe_events) : void()), ...);
    }
  }

  /// The same arithmetic as the general loop, with every factor in a register.
  template <std::size_t size>
  void run_quadratic(double time, std::int64_t most_events) {
    const Quadratic& form = *quadratic_;
    std::array<double, 2 * size> factors{};
    for (std::size_t index = 0; index < 2 * size; ++index) {
      const std::vector<MassAction::Factor>& listed = channels_[index / 2].law.factors;
      factors[index] = index % 2 < listed.size()
                           ? static_cast<double>(counts_[listed[index % 2].species]) - listed[index % 2].offset
                           : 1;
    }
    std::array<double, size> sums{};
    const auto add_up = [&] {
      sums[0] = form.rates[0] * factors[0] * factors[1];
#pragma GCC unroll 8
      for (std::size_t index = 1; index < size; ++index)
        sums[index] = sums[index - 1] + form.rates[index] * factors[2 * index] * factors[2 * index + 1];
    };
    add_up();
    std::array<std::uint32_t, size> fired{};
    Generator random = random_;
    Clock clock = clock_;
    for (; clock.next <= time && most_events > 0; --most_events) {
      const double point = random.uniform() * sums[size - 1];
      std::size_t chosen = 0;
#pragma GCC unroll 8
      for (std::size_t index = 0; index + 1 < size; ++index) chosen += sums[index] <= point ? 1 : 0;
      ++fired[chosen];
#pragma GCC unroll 16
      for (std::size_t index = 0; index < 2 * size; ++index) factors[index] += form.steps[chosen][index];
      add_up();
      clock.wait(random, sums[size - 1]);
    }
    random_ = random;
    clock_ = clock;
    for (std::size_t index = 0; index < size; ++index) apply(index, fired[index]);
  }

  Model model_;
  bool owner_;
  Channels channels_;
  std::optional<Quadratic> quadratic_;
  std::vector<Count> counts_;
  Delays delays_;
  Generator random_{RandomBlock()};
  Clock clock_{never};
  std::uint64_t revision_ = 0;
  std::string fault_;
};

}  // namespace

std::unique_ptr<Engine> make_well_mixed_engine(const Model& model, bool owner) {
  return std::make_unique<WellMixedEngine>(model, owner);
}

}  // namespace popfield::exact
