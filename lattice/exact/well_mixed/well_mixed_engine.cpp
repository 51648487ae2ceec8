#include "lattice/exact/well_mixed/well_mixed_engine.hpp"

#include <algorithm>
#include <bit>

#include "lattice/domain/initial_state.hpp"
#include "lattice/exact/sites/delays.hpp"
#include "lattice/exact/sites/site_rates.hpp"
#include "lattice/exact/sites/time_after.hpp"
#include "lattice/exact/well_mixed/bounded_loop.hpp"
#include "lattice/exact/well_mixed/unrolled_loop.hpp"
#include "lattice/exact/well_mixed/watched_site.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {
namespace {

class WellMixedEngine final : public Engine, public WatchedSite {
 public:
  WellMixedEngine(const Model& model, const ChannelTable& table, bool owner)
      : model_(kept_copy(model)),
        owner_(owner),
        rates_(model, table),
        unrolled_(UnrolledLoop::compile(model, rates_)),
        bounded_(BoundedLoop::compile(model, rates_)),
        no_limits_{std::vector<Count>(model.species.size()), std::vector<Count>(model.species.size(), max_count)},
        site_{.counts = std::vector<Count>(model.species.size())},
        delays_(model, table, 1) {
    rates_.listen_for_troubles([this](const Count* counts) { rates_.note_troubles(counts, 0); });
    rates_.cover(Box());
    if (!bounded_) rates_.keep_trees(1);
  }

  EnginePath path() const override { return unrolled_ ? EnginePath::well_mixed_unrolled : EnginePath::well_mixed; }

  void start(Index replica) override {
    POPFIELD_EXPECTS(replica >= 0);
    if (!owner_) return;
    const Seed seed{*model_->run.seed, static_cast<std::uint64_t>(replica)};
    std::ranges::fill(site_.counts, 0);
    place_initial_particles(*model_, seed, Box(), [&](const Point&, std::size_t species, std::uint64_t number) {
      Count& count = site_.counts[species];
      count = static_cast<Count>(std::min<std::uint64_t>(count + number, max_count + 1));
    });
    site_.random = Generator(seed.key(Stream::event).block(0, 0));
    site_.next = 0;
    ++revision_;
    if (rates_.start(seed)) rates_.check_maps(spot());
    if (bounded_) return restart_bounded(*bounded_);
    rates_.forget_sites();
    renew();
    const double* sums = cumulative();
    if (!rates_.failed()) delays_.fill(0, site_.counts.data(), site_.random);
    schedule_any(sums);
  }

  void advance(double nominal_time) override {
    const double time = delays_.any() ? Delays::end_of_instant(nominal_time) : nominal_time;
    if (site_.next > time) return;
    ++revision_;
    if (bounded_) {
      run_bounded(*bounded_, no_limits_, time);
      return;
    }
    if (rates_.vary()) return advance_varying(time);
    // Both loops give the same bits, so the faster may run.
    const bool prefers_rows =
        rates_.size() > UnrolledLoop::most_in_registers && rates_.has_remembered_row(spot().counts);
    if (unrolled_ && !prefers_rows) unrolled_->run(site_, time);
    const double* sums = cumulative();
    while (site_.next <= time) {
      fire(sums);
      sums = cumulative();
      schedule(sums);
    }
  }

  std::optional<double> advance_within(const CountLimits& limits, double until) override {
    if (site_.next > until) return std::nullopt;
    limited_.clear();
    for (std::size_t species = 0; species < site_.counts.size(); ++species) {
      if (limits.least[species] > 0 || limits.most[species] < max_count) limited_.push_back(species);
    }
    const auto is_beyond = [&] {
      return std::ranges::any_of(limited_, [&](std::size_t species) {
        return site_.counts[species] < limits.least[species] || site_.counts[species] > limits.most[species];
      });
    };
    while (site_.next <= until) {
      ++revision_;
      if (unrolled_) {
        unrolled_->run_within(site_, limits, std::min(until, rates_.epoch_end()));
        keep_to_epoch();
      }
      const std::optional<double> left =
          bounded_ && !is_beyond() ? run_bounded(*bounded_, limits, until) : std::nullopt;
      const double instant = left.value_or(site_.next);
      if (instant > until) break;
      advance(instant);
      if (is_beyond()) return instant;
    }
    return std::nullopt;
  }

  void intervene(const Intervention& intervention) override {
    rates_.set_levers(intervention.levers);
    if (!owner_ || fault_) return;
    ++revision_;
    if (bounded_) BoundedLoop::cancel(site_);
    if (intervention.change_counts) {
      rates_.forget_sites();
      const std::vector<Count> before = site_.counts;
      intervention.change_counts({0, 1}, site_.counts);
      delays_.follow(0, before.data(), site_.counts.data(), intervention.time, site_.random);
    }
    site_.next = intervention.time;  // Waits have no memory, so a fresh one at the new rates is exact.
    if (bounded_) return restart_bounded(*bounded_);
    renew();
    schedule_any(cumulative());
  }

  std::optional<double> next_change() const override { return owner_ ? std::optional(site_.next) : std::nullopt; }

  void read(SiteRange range, std::span<Count> counts) override {
    std::copy_n(site_.counts.begin(), range.size * std::ssize(site_.counts), counts.begin());
  }

  /// The generator, the clock and the counts.
  SiteStates::Layout state_layout() const override { return {6 + site_.counts.size(), delays_.any()}; }

  SiteStates save(const Box& /*piece*/) const override {
    SiteStates states;
    for (const std::uint32_t word : site_.random.state()) states.fixed.push_back(word);
    for (const std::uint32_t word : std::bit_cast<std::array<std::uint32_t, 2>>(site_.next))
      states.fixed.push_back(word);
    for (const Count count : site_.counts) states.fixed.push_back(count);
    delays_.pack(0, states.extra);
    if (delays_.any()) states.extra_sizes.push_back(static_cast<std::uint32_t>(states.extra.size()));
    return states;
  }

  void load(const Box& /*piece*/, const SiteStates& states) override {
    POPFIELD_EXPECTS(states.fixed.size() == state_layout().words);
    const std::vector<std::uint32_t>& words = states.fixed;
    site_.random = Generator::from_state({words[0], words[1], words[2], words[3]});
    site_.next = std::bit_cast<double>(join_words(words[4], words[5]));
    site_.counts.assign(words.begin() + 6, words.end());
    std::span<const std::uint32_t> extra = states.extra;
    delays_.unpack(0, extra);
    rates_.forget_sites();
    if (bounded_) bounded_->follow(site_);
  }

  void resume_at(double /*time*/) override {}

  std::vector<double> save_shared() const override {
    std::vector<double> values = rates_.save_shared();
    if (rates_.vary()) values.push_back(doubts_);
    return values;
  }

  void load_shared(std::span<const double> values) override {
    rates_.load_shared(values.first(values.size() - (rates_.vary() ? 1 : 0)));
    if (!rates_.vary()) return;
    doubts_ = static_cast<int>(values.back());
    if (unrolled_) unrolled_->set_scales(rates_.variation().scales());
  }

  std::uint64_t revision() const override { return revision_; }
  const std::optional<Fault>& fault() const override { return fault_; }
  std::vector<std::string> warnings() const override { return rates_.warnings(); }

 private:
  [[gnu::always_inline]] const double* cumulative() { return rates_.cumulative_at(0, site_.counts.data()); }

  [[gnu::always_inline]] const Attempt& choose(const double* sums, double pick) const {
    return rates_[rates_.choose_plain(0, site_.counts.data(), sums, pick * sums[rates_.size() - 1])];
  }

  /// Reports a count beyond max_count at this time, and stops the clock.
  bool has_exploded(double time) {
    if (std::ranges::max(site_.counts) <= max_count) return false;
    site_.next = time;
    cumulative();
    return has_stopped();
  }

  void restart_bounded(BoundedLoop& loop) {
    if (has_exploded(site_.next) || has_stopped()) return;
    loop.follow(site_);
    loop.schedule(site_);
  }

  std::optional<double> run_bounded(BoundedLoop& loop, const CountLimits& limits, double until) {
    const std::optional<double> left = loop.run(site_, limits, until);
    if (left) has_exploded(*left);
    return left;
  }

  Spot spot() const { return {site_.counts.data()}; }
  bool has_sums_alone() const { return rates_.plain_size() == rates_.size(); }

  /// Begins an epoch at the time of the clock, to suit the present counts.
  void renew() {
    if (!rates_.vary()) return;
    doubts_ = 0;
    rates_.renew(site_.next, site_.counts.data());
    if (unrolled_) unrolled_->set_scales(rates_.variation().scales());
  }

  /// The clock rings just after the end of the epoch, unless nothing can ever happen.
  void keep_to_epoch() {
    if (site_.next <= rates_.epoch_end() || fault_) return;
    if (site_.next < MixedSite::never || rates_.may_act(site_.counts.data()))
      site_.next = time_after(rates_.epoch_end(), 0);
  }

  void advance_varying(double time) {
    // The counts may have outgrown those that the epoch was to suit.
    constexpr int most_doubts = 1024;
    const double* sums = nullptr;
    while (site_.next <= time) {
      if (unrolled_) {
        unrolled_->run(site_, std::min(time, rates_.epoch_end()));
        keep_to_epoch();
        if (site_.next > time) return;
      }
      if (site_.next > rates_.epoch_end()) {
        site_.next = rates_.epoch_end();
        renew();
      } else {
        fire_varying(unrolled_ || sums == nullptr ? cumulative() : sums);
        if (doubts_ >= most_doubts) renew();
      }
      sums = cumulative();
      schedule_any(sums);
    }
  }

  [[gnu::always_inline]] void fire_varying(const double* sums) {
    if (completes_delays()) return;
    const double pick = site_.random.uniform();
    const SiteRates::Choice choice =
        has_sums_alone() ? SiteRates::Choice{&choose(sums, pick)} : rates_.choose_at(spot(), site_.next, pick);
    if (choice.attempt == nullptr) return;
    const Attempt& attempt = *choice.attempt;
    const bool is_doubtful = attempt.part == Attempt::Part::doubtful;
    if (is_doubtful && rates_.variation().has_epochs()) ++doubts_;
    const bool is_thinned = is_doubtful || attempt.thinned_in_time || attempt.form.local;
    if (!is_thinned || rates_.passes_factors(choice, spot(), site_.next, site_.random)) carry_out(attempt);
  }

  [[gnu::always_inline]] void schedule_any(const double* sums) {
    if (has_sums_alone() || rates_.failed()) {
      schedule(sums);
    } else {
      const double time = rates_.next_attempt(spot(), site_.next, next_event_time(0, 1, site_.random));
      if (!has_stopped()) site_.next = std::min(time, delays_.earliest(0));
    }
    keep_to_epoch();
  }

  [[gnu::always_inline]] bool completes_delays() {
    if (!delays_.any() || delays_.earliest(0) > site_.next) return false;
    Count* const counts = site_.counts.data();
    rates_.change_counts(0, counts, [&] { delays_.complete(0, counts, site_.next, site_.random); });
    return true;
  }

  [[gnu::always_inline]] void fire(const double* sums) {
    if (completes_delays()) return;
    const Attempt& attempt = choose(sums, site_.random.uniform());
    if (rates_.passes_time_factor(attempt, site_.next, site_.random, Asker::owned_site)) carry_out(attempt);
  }

  [[gnu::always_inline]] void carry_out(const Attempt& attempt) {
    if (rates_.keeps_trees()) {
      rates_.change_counts(0, site_.counts.data(), attempt, SiteRates::Side::own);
    } else {
      for (std::size_t species = 0; species < site_.counts.size(); ++species)
        site_.counts[species] += attempt.own_change[species];
    }
    if (delays_.any()) delays_.follow(0, attempt.own_change, site_.next, site_.random);
  }

  /// Stops the clock on a fault.
  [[gnu::always_inline]] bool has_stopped() {
    if (!rates_.failed()) [[likely]]
      return false;
    if (!fault_) fault_ = rates_.fault(site_.next);
    site_.next = MixedSite::never;
    return true;
  }

  [[gnu::always_inline]] void schedule(const double* sums) {
    if (has_stopped()) return;
    site_.next = next_event_time(site_.next, sums[rates_.size() - 1], site_.random);
    if (delays_.any()) site_.next = std::min(site_.next, delays_.earliest(0));
  }

  std::shared_ptr<const Model> model_;
  bool owner_;
  SiteRates rates_;
  std::optional<UnrolledLoop> unrolled_;
  std::optional<BoundedLoop> bounded_;
  CountLimits no_limits_;
  std::vector<std::size_t> limited_;  ///< The species that `advance_within` must watch.
  MixedSite site_;
  Delays delays_;
  int doubts_ = 0;  ///< Attempts in doubt in this epoch.
  std::uint64_t revision_ = 0;
  std::optional<Fault> fault_;
};

}  // namespace

std::unique_ptr<Engine> make_well_mixed_engine(const Model& model, const ChannelTable& table, bool owner) {
  POPFIELD_EXPECTS(model.lattice.well_mixed() && model.run.seed);
  return std::make_unique<WellMixedEngine>(model, table, owner);
}

}  // namespace popfield::exact
