#include "lattice/events/event_engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>

#include "lattice/domain/initial_state.hpp"
#include "lattice/events/additions.hpp"
#include "lattice/events/calm.hpp"
#include "lattice/events/count_changer.hpp"
#include "lattice/events/diary.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/parts/timetable.hpp"

namespace popfield::events {
namespace {

constexpr Index sites_counted_at_once = 4096;
constexpr int most_acts_in_an_instant = 100;  // Of one event.
constexpr double cascade_span = 1e-11;        // Relative: acts so close together count as of one instant.

double just_before(double time) { return std::nextafter(time, -HUGE_VAL); }

class EventEngine final : public Engine {
 public:
  EventEngine(std::unique_ptr<Engine> method, const Model& model, double record_interval, const Box& block,
              const Communicator& group)
      : method_(std::move(method)),
        model_(kept_copy(model)),
        watched_site_(dynamic_cast<exact::WatchedSite*>(method_.get())),
        group_(watched_site_ != nullptr ? Communicator::self() : group),
        block_(block),
        sites_(block.sites()),
        variables_(model),
        layout_(model),
        timetable_(model.events, model.run.has_step() ? model.run.step : std::nullopt),
        records_(0, record_interval),
        changer_(*model_, block),
        background_(initial_background(model)),
        diary_(layout_.size()),
        point_(variables_.size()),
        counts_(model.species.size() * std::min(sites_, sites_counted_at_once)),
        calm_{{background_, background_}} {
    const auto watch = [&](const Condition& condition, std::optional<std::size_t> event) {
      watches_.push_back({{condition, variables_}, event});
      needs_totals_ = needs_totals_ || variables_.dependence_of(condition.test.expression).on_counts;
    };
    for (std::size_t event = 0; event < model.events.size(); ++event) {
      if (const auto* condition = std::get_if<Condition>(&model.events[event].trigger)) watch(*condition, event);
      std::vector<Formula>& formulas = lever_formulas_.emplace_back();
      for (const LeverChange& change : model.events[event].lever_changes) {
        formulas.emplace_back(change.value.expression, variables_.names());
        needs_totals_ = needs_totals_ || variables_.dependence_of(change.value.expression).on_counts;
      }
    }
    if (model.run.stop) watch(*model.run.stop, std::nullopt);
  }

  EnginePath path() const override { return method_->path(); }

  void start(Index replica) override {
    method_->start(replica);
    seed_ = {*model_->run.seed, static_cast<std::uint64_t>(replica)};
    changer_.start(seed_);
    std::ranges::fill(diary_, 0);
    diary_[DiaryLayout::stop_time] = NAN;
    diary_[DiaryLayout::last_turn] = -1;
    std::ranges::copy(first_lever_values(*model_), levers().begin());
    for (std::size_t event = 0; event < model_->events.size(); ++event) diary_[layout_.last_time(event)] = NAN;
    fault_.reset();
    follow_diary();
  }

  void advance(double nominal_time) override {
    if (has_ended_) return;
    const double time = timetable_.moved(nominal_time);
    const double horizon = last_of_instant(time);
    while (!has_ended_) {
      double instant = std::min(timetable_.next_time(), next_test());
      if (watched_site_ != nullptr && !watches_.empty() && instant > 0)
        instant = run_while_calm(std::min(horizon, just_before(instant))).value_or(instant);
      if (instant > horizon || has_ended_) break;
      settle(instant);
    }
    if (!has_ended_) move_to(time);
  }

  void intervene(const Intervention& /*intervention*/) override {
    fail_precondition("only the model's own events change a replica that has any", __FILE__, __LINE__);
  }

  void read(SiteRange range, std::span<Count> counts) override { method_->read(range, counts); }
  SiteStates::Layout state_layout() const override { return method_->state_layout(); }
  SiteStates save(const Box& piece) const override { return method_->save(piece); }
  void load(const Box& piece, const SiteStates& states) override { method_->load(piece, states); }

  /// The diary knows the time better: the replica may have stopped, or met an event that rounding puts just later.
  void resume_at(double /*time*/) override {
    method_->resume_at(now());
    follow_diary();
  }

  std::vector<double> save_shared() const override {
    std::vector<double> values = method_->save_shared();
    values.insert(values.begin(), diary_.begin(), diary_.end());
    return values;
  }

  void load_shared(std::span<const double> values) override {
    POPFIELD_EXPECTS(values.size() >= diary_.size());
    std::ranges::copy(values.first(diary_.size()), diary_.begin());
    method_->load_shared(values.subspan(diary_.size()));
  }

  std::optional<std::vector<SiteRange>> disturbed() const override { return method_->disturbed(); }
  /// It changes with what the diary shows of events, too.
  std::uint64_t revision() const override { return method_->revision() + revision_; }
  Traffic traffic() const override { return method_->traffic(); }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all = method_->warnings();
    for (std::string& warning : changer_.warnings()) all.push_back(std::move(warning));
    all.insert(all.end(), warnings_.begin(), warnings_.end());
    return all;
  }

  const std::optional<Fault>& fault() const override { return fault_ ? fault_ : method_->fault(); }

 private:
  struct Watch {
    WatchedCondition condition;
    std::optional<std::size_t> event;  ///< None for `run.stop`, which comes last.
  };

  double now() const { return diary_[DiaryLayout::now]; }
  std::uint64_t interventions() const { return static_cast<std::uint64_t>(diary_[DiaryLayout::interventions]); }
  std::span<double> levers() { return std::span(diary_).subspan(DiaryLayout::lever(0), model_->levers.size()); }
  bool held(const Watch& watch) const { return watch.event && diary_[layout_.held(*watch.event)] != 0; }

  void follow_diary() {
    std::vector<std::int64_t> done(model_->events.size());
    for (std::size_t event = 0; event < done.size(); ++event) done[event] = std::llround(diary_[layout_.count(event)]);
    timetable_.restart(done);
    streaks_.assign(done.size(), 0);
    // A rank without the one site has nothing to do, and no other waits for it.
    has_ended_ = !std::isnan(diary_[DiaryLayout::stop_time]) || (watched_site_ != nullptr && sites_ == 0);
    calm_.until = -1;
    counted_revision_.reset();
    ++revision_;
  }

  void move_to(double time) {
    diary_[DiaryLayout::now] = std::max(now(), time);
    method_->advance(now());
  }

  double next_test() const {
    const auto done = static_cast<std::int64_t>(diary_[DiaryLayout::tests]);
    if (watches_.empty() || (watched_site_ != nullptr && done > 0)) return HUGE_VAL;
    return timetable_.moved(records_[done]);
  }

  /// Collective. Brings `point_` up to date, and ends the replica on all ranks if any has met a fault.
  void look() {
    point_[variables_.time()] = now();
    std::ranges::copy(levers(), point_.begin() + static_cast<Index>(variables_.lever(0)));
    const bool counts = needs_totals_ && counted_revision_ != method_->revision();
    totals_.assign(counts ? background_.size() + 1 : 1, 0);
    if (counts) count_block();
    totals_.back() = fault() ? 1 : 0;
    if (group_.size() > 1) group_.sum(std::span(totals_));
    for (std::size_t species = 0; species + 1 < totals_.size(); ++species)
      point_[species] = static_cast<double>(totals_[species]);
    has_ended_ = has_ended_ || totals_.back() > 0;
  }

  void count_block() {
    counted_revision_ = method_->revision();
    const auto add = [&](SiteRange range) {
      for (Index first = range.first, end = first + range.size; first < end; first += sites_counted_at_once) {
        const Index size = std::min(sites_counted_at_once, end - first);
        method_->read({first, size}, counts_);
        for (std::size_t species = 0; species < background_.size(); ++species) {
          const std::span row = std::span(counts_).subspan(species * size, size);
          totals_[species] += std::accumulate(row.begin(), row.end(), -size * background_[species]);
        }
      }
    };
    for (std::size_t species = 0; species < background_.size(); ++species)
      totals_[species] = sites_ * background_[species];
    if (const std::optional<std::vector<SiteRange>> ranges = method_->disturbed()) {
      for (const SiteRange& range : *ranges) add(range);
    } else {
      add({0, sites_});
    }
  }

  /// Collective. Carries out the events of an instant, and those that they set off, and then tests `run.stop`.
  void settle(double instant) {
    std::vector<std::size_t> due;
    move_to(instant);
    if (timetable_.next_time() <= last_of_instant(instant)) due = timetable_.pass();
    if (next_test() <= last_of_instant(instant)) ++diary_[DiaryLayout::tests];
    calm_.until = -1;
    look();
    for (note_turns(due); !due.empty() && !has_ended_; note_turns(due)) {
      std::ranges::sort(due);
      for (const std::size_t event : due) {
        if (!has_ended_) act(event);
      }
      due.clear();
    }
    if (has_ended_ || !model_->run.stop || !watches_.back().condition.holds(point_)) return;
    diary_[DiaryLayout::stop_time] = now();
    has_ended_ = true;
    ++revision_;
  }

  void note_turns(std::vector<std::size_t>& due) {
    for (const Watch& watch : watches_) {
      if (!watch.event) continue;
      const bool holds = watch.condition.holds(point_);
      if (holds && !held(watch)) due.push_back(*watch.event);
      diary_[layout_.held(*watch.event)] = holds ? 1 : 0;
    }
  }

  void act(std::size_t index) {
    const ScheduledEvent& event = model_->events[index];
    const bool repeats = now() <= diary_[layout_.last_time(index)] * (1 + cascade_span);
    streaks_[index] = repeats && std::holds_alternative<Condition>(event.trigger) ? streaks_[index] + 1 : 1;
    if (streaks_[index] > most_acts_in_an_instant) {
      return fail(
          fmt::format("{} has acted {} times at t = {:.6g}, as events set one another off without end; let "
                      "one of them wait, for a later time or a further count",
                      name_of(event, *model_), most_acts_in_an_instant, now()));
    }
    const std::vector<double> before(levers().begin(), levers().end());
    set_levers(index);
    if (has_ended_) return;
    SiteFaults faults(*model_, event, now());
    if (!event.count_changes.empty() || event.conversion) {
      const auto occurrence = static_cast<std::uint64_t>(diary_[layout_.count(index)]);
      changer_.begin({index, occurrence, now(), before, levers(), &faults});
      pass_on([&](SiteRange range, std::span<Count> counts) { changer_.change(range, counts); });
    }
    if (!event.additions.empty()) {
      const Additions additions(*model_, event, seed_, {now(), levers(), interventions()}, *method_, block_, group_);
      warnings_.insert(additions.warnings().begin(), additions.warnings().end());
      pass_on([&](SiteRange range, std::span<Count> counts) { additions.add_to(range, counts, faults); });
    }
    if (!event.changes_counts()) pass_on({});
    fault_ = faults.lowest();
    ++diary_[layout_.count(index)];
    diary_[layout_.last_time(index)] = now();
    ++revision_;
    look();
  }

  void pass_on(std::function<void(SiteRange, std::span<Count>)> change_counts) {
    if (change_counts) counted_revision_.reset();
    method_->intervene({now(), interventions(), levers(), std::move(change_counts)});
    ++diary_[DiaryLayout::interventions];
  }

  void set_levers(std::size_t index) {
    const ScheduledEvent& event = model_->events[index];
    std::vector<double> point = point_;
    for (std::size_t species = 0; species < background_.size(); ++species) point[species] /= model_->lattice.volume;
    for (std::size_t place = 0; place < event.lever_changes.size(); ++place) {
      const std::size_t lever = event.lever_changes[place].lever;
      const double value = lever_formulas_[index][place](point);
      if (!std::isfinite(value)) {
        return fail(fmt::format("{} sets {} to {} at t = {:.6g}; a parameter must be finite", name_of(event, *model_),
                                model_->levers[lever], std::isnan(value) ? "NaN" : fmt::to_string(value), now()));
      }
      levers()[lever] = value;
    }
  }

  /// On all ranks together.
  void fail(std::string message) {
    fault_ = Fault{now(), 0, std::move(message)};
    has_ended_ = true;
  }

  /// Carries out a well-mixed site's reactions up to `limit`. Stops at the first time at which a condition has turned,
  /// and returns that.
  std::optional<double> run_while_calm(double limit) {
    while (true) {
      if (calm_.until < now()) plan_calm(limit);
      if (has_ended_) return std::nullopt;
      if (const auto left = watched_site_->advance_within(calm_.counts, std::min(limit, calm_.until))) {
        diary_[DiaryLayout::now] = *left;
        look();
        if (std::ranges::any_of(watches_, [&](const Watch& one) { return one.condition.holds(point_) != held(one); }))
          return now();
        calm_.until = -1;
        continue;
      }
      if (calm_.until >= limit) return std::nullopt;
      diary_[DiaryLayout::now] = std::max(now(), calm_.until);
      if (calm_.ends_in_turn) return diary_[DiaryLayout::last_turn] = std::nextafter(calm_.until, HUGE_VAL);
      calm_.until = -1;
    }
  }

  void plan_calm(double limit) {
    look();
    std::vector<Standing> standings;
    standings.reserve(watches_.size());
    for (const Watch& watch : watches_) standings.push_back({&watch.condition, held(watch)});
    const double far = std::max({limit, 2 * now(), model_->run.time.value_or(0)});
    // Where rounding makes a condition flicker as it crosses its threshold, the first turn alone counts.
    const CalmSpan span{.after = std::max(now(), last_of_instant(diary_[DiaryLayout::last_turn])),
                        .next_change = method_->next_change().value_or(HUGE_VAL),
                        .last = std::min(far, timetable_.next_time())};
    const std::optional<Doubt> doubt = find_calm(standings, point_, variables_.time(), span, calm_);
    if (!doubt) return;
    const std::optional<std::size_t> event = watches_[doubt->standing].event;
    fail(
        fmt::format("the condition of {} stays within rounding of its threshold near t = {:.6g}, so the time at which "
                    "it turns cannot be told; let it cross the threshold, not touch it",
                    event ? name_of(model_->events[*event], *model_) : "run.stop", doubt->time));
  }

  std::unique_ptr<Engine> method_;
  std::shared_ptr<const Model> model_;
  exact::WatchedSite* watched_site_;  ///< The same engine, if it is one: conditions are then exact.
  Communicator group_;
  Box block_;
  Index sites_;
  Variables variables_;
  DiaryLayout layout_;
  Timetable timetable_;
  Progression records_;
  CountChanger changer_;
  std::vector<Count> background_;
  std::vector<Watch> watches_;
  std::vector<std::vector<Formula>> lever_formulas_;  ///< By event and LeverChange.
  bool needs_totals_ = false;

  std::vector<double> diary_;
  Seed seed_;
  std::vector<int> streaks_;  ///< By event: its acts in its last instant.
  bool has_ended_ = false;    ///< By `run.stop` or by a fault.
  std::uint64_t revision_ = 0;
  std::optional<Fault> fault_;
  std::set<std::string> warnings_;

  std::vector<double> point_;  ///< The Variables as conditions see them.
  std::optional<std::uint64_t> counted_revision_;
  std::vector<std::int64_t> totals_;  ///< By species, if they are counted, and then the ranks with a fault.
  std::vector<Count> counts_;
  Calm calm_;
};

}  // namespace

std::unique_ptr<Engine> with_events(std::unique_ptr<Engine> method, const Model& model, double record_interval,
                                    const Box& block, const Communicator& group) {
  POPFIELD_EXPECTS(model.run.seed && record_interval > 0);
  return std::make_unique<EventEngine>(std::move(method), model, record_interval, block, group);
}

}  // namespace popfield::events
