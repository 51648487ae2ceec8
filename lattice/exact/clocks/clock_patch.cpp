#include "lattice/exact/clocks/clock_patch.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "lattice/domain/initial_state.hpp"
#include "lattice/exact/clocks/clock_events.hpp"
#include "lattice/exact/clocks/clock_loop.hpp"
#include "lattice/exact/clocks/shore.hpp"
#include "lattice/exact/sites/pair_planner.hpp"
#include "lattice/exact/windows/changed_counts.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {
namespace {

/// Starts, stores and restores the state that run_clocks advances.
class ClockPatch final : public Patch {
 public:
  ClockPatch(const Model& model, const ChannelTable& table, const Region& region, SiteRates rates, SumOverRanks sum)
      : model_(kept_copy(model)),
        full_(full_background(model)),
        background_(initial_background(model)),
        state_{.region = region,
               .species_count = model.species.size(),
               .capacity = model.lattice.capacity,
               .directions = 2 * static_cast<std::uint64_t>(region.dimensions()),
               .rates = std::move(rates),
               .sites = SiteStore(region, background_),
               .delays = Delays(model, table, region.box().sites())},
        sum_(std::move(sum)),
        planner_(model, state_.rates),
        census_(model.species.size()) {
    state_.rates.ask_for_crowds(
        [this](const Attempt& attempt, std::uint32_t site) { return state_.crowds.in_range(attempt, site); });
    state_.rates.listen_for_troubles([this](const Count* counts) { state_.note_troubles(counts); });
    state_.rates.cover(region.box());
    state_.rates.keep_trees(region.box().sites());
    flag_shores(state_);
  }

  EnginePath path() const override { return EnginePath::clocks; }

  void start(const Seed& seed) override {
    seed_ = seed;
    state_.event_key = seed.key(Stream::event);
    state_.pair_key = seed.key(Stream::pair_event);
    state_.delay_key = seed.key(Stream::delay);
    state_.doubt_key = seed.key(Stream::thinning);
    state_.crowd_key = seed.key(Stream::restarted_clock, 4);
    planner_.reset();
    if (state_.rates.start(seed)) follow_landscape();
    state_.rates.renew(0);
    if (state_.delays.any()) state_.sites.for_each_disturbed([&](std::uint32_t site) { state_.delays.clear(site); });
    state_.sites.reset();
    state_.queue.clear();
    state_.batch = {};
    place_particles(seed);
    review(0, Ghosts::stale);
    wake_background();
    if (state_.delays.any()) start_delays();
    set_all_clocks(state_.event_key, 0, 0);
    state_.fault = state_.rates.fault(0);
  }

  Progress run(double /*from*/, double until) override {
    state_.progress = {};
    run_clocks(state_, until);
    state_.progress.idle = state_.rates.epoch_end() < HUGE_VAL ? !may_act_ : state_.queue.empty();
    return state_.progress;
  }

  void intervene(const Intervention& intervention) override {
    state_.rates.set_levers(intervention.levers);
    if (intervention.change_counts) change_counts(intervention);
    planner_.reset();  // How many reviews an idle lattice has had depends on the ranks.
    state_.rates.renew(intervention.time);
    review(intervention.time, Ghosts::stale);
    restart(intervention.time, seed_.key(Stream::restarted_clock), intervention.number);
  }

  double epoch_end() const override { return std::min(state_.rates.epoch_end(), planner_.next_review()); }

  void renew() override {
    const double time = epoch_end();
    const bool ends_epoch = time == state_.rates.epoch_end();
    if (ends_epoch) state_.rates.renew(time);
    const bool has_new_sharing = time == planner_.next_review() && review(time, Ghosts::fresh);
    if (ends_epoch || has_new_sharing)
      restart(time, seed_.key(Stream::restarted_clock, ends_epoch ? 2 : 3), std::bit_cast<std::uint64_t>(time));
  }

  std::vector<double> save_shared() const override {
    std::vector<double> values = state_.rates.save_shared();
    if (!planner_.has_choices()) return values;
    values.push_back(review_mark);
    planner_.save(values);
    return values;
  }

  void load_shared(std::span<const double> values) override {
    state_.rates.load_shared(before_review(values));
    planner_.load(of_review(values));
    state_.crowds.watch(state_.rates.attempts());
    may_act_ = true;
  }

  double end_of_instant(double time) const override {
    return state_.delays.any() ? Delays::end_of_instant(time) : time;
  }

  void mark() override {
    state_.rates.mark();
    const bool most_sites_change = 3 * state_.progress.events > static_cast<std::uint64_t>(state_.region.box().sites());
    state_.sites.mark(most_sites_change && !state_.is_timed());
    state_.delay_undo.clear();
  }

  void roll_back() override {
    state_.rates.roll_back();
    state_.fault.reset();
    state_.crowds.forget();
    state_.sites.roll_back([&](std::uint32_t site) {
      state_.rates.forget_site(site);
      enqueue(site);
    });
    std::span<const std::uint32_t> words = state_.delay_undo;
    while (!words.empty()) {
      const std::uint32_t site = words[0];
      words = words.subspan(1);
      state_.delays.unpack(site, words);
    }
    state_.restart_queue();
  }

  SiteStates::Layout layout() const override { return {fixed_words(), state_.delays.any()}; }

  /// The clock, then the counts less the background, so that an undisturbed site is all zeros.
  void pack(const Box& box, std::vector<std::uint32_t>& words) const override {
    POPFIELD_EXPECTS(box.empty() || box.intersection(state_.region.box()) == box);
    if (state_.delays.any()) {
      for_each_site(box, [&](std::uint32_t site) {
        pack_fixed(site, append(words, fixed_words()));
        state_.delays.pack(site, words);
      });
      return;
    }
    std::uint32_t* next = append(words, box.sites() * fixed_words());
    for_each_site(box, [&](std::uint32_t site) {
      pack_fixed(site, next);
      next += fixed_words();
    });
  }

  void unpack(const Box& box, std::span<const std::uint32_t>& words) override {
    POPFIELD_EXPECTS(words.size() >= box.sites() * fixed_words());
    const bool has_delays = state_.delays.any();
    state_.crowds.forget();
    for_each_site(box, [&](std::uint32_t site) {
      const std::uint32_t* fixed = words.data();
      words = words.subspan(fixed_words());
      if (!matches_fixed(site, fixed) || (has_delays && !state_.delays.matches(site, words))) unpack_fixed(site, fixed);
      if (has_delays) state_.delays.unpack(site, words);
    });
  }

  void read(SiteRange range, std::span<Count> counts) const override { state_.sites.read(range, counts); }
  std::optional<std::vector<SiteRange>> disturbed() const override { return state_.sites.disturbed(); }
  const std::optional<Fault>& fault() const override { return state_.fault; }
  std::vector<std::string> warnings() const override { return state_.rates.warnings(); }

 private:
  static constexpr std::size_t clock_words = 2;

  /// Whether they hold their owners' counts.
  enum class Ghosts { stale, fresh };

  std::size_t fixed_words() const { return clock_words + state_.species_count; }

  static std::uint32_t* append(std::vector<std::uint32_t>& words, std::size_t count) {
    words.resize(words.size() + count);
    return words.data() + words.size() - count;
  }

  template <typename Visit>
  void for_each_site(const Box& box, const Visit& visit) const {
    for_each_line(state_.region.box(), box, [&](Index first, Index size) {
      for (Index site = first; site < first + size; ++site) visit(static_cast<std::uint32_t>(site));
    });
  }

  /// The site, ready to be changed.
  Site touch(std::uint32_t site) {
    const Site view = state_.sites.at(site);
    state_.sites.touch(site, view);
    return view;
  }

  void enqueue(std::uint32_t site) {
    const double time = state_.sites.at(site).time();
    if (time > 0) state_.queue.push({time, site});
  }

  void place_particles(const Seed& seed) {
    const Region& region = state_.region;
    const AddParticles add = [&](const Point& point, std::size_t species, std::uint64_t number) {
      Count& count = touch(static_cast<std::uint32_t>(region.box().index_of(point))).counts()[species];
      count = static_cast<Count>(std::min<std::uint64_t>(count + number, max_count + 1));  // SiteRates reports excess.
    };
    if (!full_) {
      place_initial_particles(*model_, seed, region.block(), add);
      return;
    }
    for (const Box& exception : full_->exceptions) {
      const Box owned = exception.intersection(region.block());
      for_each_site(owned, [&, filler = full_->species](std::uint32_t site) { touch(site).counts()[filler] = 0; });
      place_initial_particles(*model_, seed, owned, add);
    }
  }

  /// Sites that hold the background are left alone, unless they can act or have something to report.
  void wake_background() {
    const bool has_trouble = state_.rates.has_trouble(background_.data());
    const Box& block = state_.region.block();
    if (state_.rates.may_act(background_.data()) || (full_ && state_.delays.waits(full_->species))) {
      for_each_site(block, [&](std::uint32_t site) { touch(site); });
      return;
    }
    for (Index place = 0; has_trouble && place < block.sites(); ++place) {
      const auto site = static_cast<std::uint32_t>(state_.region.box().index_of(block.point_at(place)));
      if (state_.is_closed(site) || !std::equal(background_.begin(), background_.end(), state_.sites.at(site).counts()))
        continue;
      state_.note_troubles(state_.sites.at(site).counts());
      return;
    }
  }

  void follow_landscape() {
    if (model_->lattice.mask) state_.sites.set_mask(state_.rates.variation().surroundings().open_sites());
    for_each_site(state_.region.block(), [&](std::uint32_t site) {
      if (!state_.is_closed(site)) state_.rates.check_maps(state_.spot(site));
    });
  }

  void start_delays() {
    state_.sites.for_each_disturbed([&](std::uint32_t site) {
      const Count* counts = state_.sites.at(site).counts();
      if (!state_.owns(site) || *std::max_element(counts, counts + state_.species_count) > max_count) return;
      Generator random(event_block(state_.delay_key, state_.region, {0, site}));
      state_.delays.fill(site, counts, random);
    });
  }

  void change_counts(const Intervention& intervention) {
    const RandomKey key = seed_.key(Stream::restarted_clock, 1);
    const auto change = [&](std::uint32_t site, const std::vector<Count>& after) {
      Count* const own = touch(site).counts();
      Generator random(key.block(state_.region.global_index(site), intervention.number));
      state_.delays.follow(site, own, after.data(), intervention.time, random);
      std::ranges::copy(after, own);
    };
    for_each_changed_site(*this, state_.region, state_.species_count, intervention, change);
  }

  void take_census() {
    census_.clear();
    auto undisturbed = static_cast<std::uint64_t>(state_.region.block().sites());
    state_.sites.for_each_disturbed([&](std::uint32_t site) {
      if (!state_.owns(site)) return;
      --undisturbed;
      const Count* counts = state_.sites.at(site).counts();
      for (std::size_t species = 0; species < state_.species_count; ++species) census_.add(species, counts[species]);
    });
    for (std::size_t species = 0; species < state_.species_count; ++species)
      census_.add(species, background_[species], undisturbed);
    sum_(census_.words());
  }

  /// Collective. Summed in integers, so that it is the same on any ranks.
  double count_crowd_pairs(const Meeting& meeting) {
    std::array<std::uint64_t, 1> pairs{};
    const auto add = [&](std::uint32_t site) {
      if (state_.owns(site))
        pairs[0] += static_cast<std::uint64_t>(std::min(state_.crowds.pairs_at(meeting, site), 0x1p48));
    };
    if (full_) {
      for_each_site(state_.region.block(), add);
    } else {
      state_.sites.for_each_disturbed(add);
    }
    sum_(pairs);
    return static_cast<double>(pairs[0]);
  }

  /// Collective. Returns whether the pair reactions are now attempted in another way.
  bool review(double time, Ghosts ghosts) {
    if (!planner_.has_choices()) return false;
    take_census();
    PairPlanner::CrowdPairs crowd_pairs;
    if (ghosts == Ghosts::fresh) crowd_pairs = [this](const Meeting& meeting) { return count_crowd_pairs(meeting); };
    const bool has_changed = planner_.review(time, census_, crowd_pairs);
    state_.crowds.watch(state_.rates.attempts());
    return has_changed;
  }

  /// Waits have no memory, so fresh ones at the new rates are exact.
  void restart(double time, const RandomKey& key, std::uint64_t counter) {
    state_.queue.clear();
    state_.batch = {};
    wake_background();
    set_all_clocks(key, counter, time);
    state_.fault = state_.rates.fault(time);
  }

  /// The ghosts are left with none.
  void set_all_clocks(const RandomKey& key, std::uint64_t counter, double now) {
    may_act_ = false;
    state_.rates.forget_sites();
    if (state_.extras() == Extras::all) return set_all_clocks<ClockEvents<0, Extras::all>>(key, counter, now);
    if (state_.is_timed()) return set_all_clocks<ClockEvents<0, Extras::timed>>(key, counter, now);
    set_all_clocks<ClockEvents<0, Extras::factors>>(key, counter, now);
  }

  template <typename Events>
  void set_all_clocks(const RandomKey& key, std::uint64_t counter, double now) {
    const bool has_epochs = state_.rates.epoch_end() < HUGE_VAL;
    state_.sites.for_each_disturbed([&](std::uint32_t site) {
      const Site view = state_.sites.at(site);
      if (view.time() != 0) view.set_time(0);
      if ((view.tag() & (Site::ghost_flag | Site::closed_flag)) != 0) return;
      const bool waits = Events::timed && state_.delays.earliest(site) < HUGE_VAL;
      if (has_epochs && !may_act_) may_act_ = waits || state_.rates.may_act(view.counts());
      if (!Events::general && Events::total_rate(state_, site, view.counts()) == 0 && !waits) return;
      const EventRandom random(key.block(state_.region.global_index(site), counter), state_.directions);
      Events::set_clock(state_, site, view.counts(), now, random.own_wait);
    });
  }

  void pack_fixed(std::uint32_t site, std::uint32_t* fixed) const {
    const std::uint32_t* stored = state_.sites.words(site);
    std::copy_n(stored, clock_words, fixed);
    for (std::size_t species = 0; species < state_.species_count; ++species)
      fixed[clock_words + species] = stored[Site::header_words + species] - background_[species];
  }

  bool matches_clock(std::uint32_t site, const std::uint32_t* fixed) const {
    const std::uint32_t* stored = state_.sites.words(site);
    return stored[0] == fixed[0] && stored[1] == fixed[1];
  }

  bool matches_fixed(std::uint32_t site, const std::uint32_t* fixed) const {
    const Count* counts = state_.sites.words(site) + Site::header_words;
    for (std::size_t species = 0; species < state_.species_count; ++species) {
      if (counts[species] != fixed[clock_words + species] + background_[species]) return false;
    }
    return matches_clock(site, fixed);
  }

  void unpack_fixed(std::uint32_t site, const std::uint32_t* fixed) {
    const bool same_clock = matches_clock(site, fixed);
    const Site view = touch(site);
    state_.rates.forget_site(site);
    std::copy_n(fixed, clock_words, view.words);
    for (std::size_t species = 0; species < state_.species_count; ++species)
      view.counts()[species] = fixed[clock_words + species] + background_[species];
    if (!same_clock) enqueue(site);
  }

  std::shared_ptr<const Model> model_;
  std::optional<FullBackground> full_;
  std::vector<Count> background_;
  ClockState state_;
  SumOverRanks sum_;
  PairPlanner planner_;
  Census census_;
  Seed seed_;
  bool may_act_ = true;  ///< Whether an owned site could act in any epoch, as this one began.
};

}  // namespace

std::unique_ptr<Patch> make_clock_patch(const Model& model, const ChannelTable& table, const Region& region,
                                        SiteRates rates, SumOverRanks sum) {
  POPFIELD_EXPECTS(!model.lattice.well_mixed());
  return std::make_unique<ClockPatch>(model, table, region, std::move(rates), std::move(sum));
}

double clock_patch_bytes_per_site(const Model& model, const ChannelTable& table, bool shared) {
  const auto site = static_cast<double>((Site::header_words + model.species.size()) * sizeof(std::uint32_t));
  const Delays delays(model, table, 0);
  double waiting = 0;
  const Survey survey = survey_of(model);
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    if (delays.waits(species))
      waiting += Delays::bytes_per_list +
                 Delays::bytes_per_particle * survey.mean_start[species] * survey.open_share * model.lattice.volume;
  }
  return (site + waiting) * (shared ? 2 : 1) + 1.5 * sizeof(Event) + (shared ? sizeof(std::uint32_t) : 0);
}

}  // namespace popfield::exact
