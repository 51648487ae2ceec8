#include "lattice/exact/windows/windowed_engine.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "lattice/exact/windows/ghost_exchange.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {
namespace {

class WindowedEngine final : public Engine {
 public:
  WindowedEngine(std::uint64_t seed, Region region, const Communicator& group, const MakePatch& make_patch)
      : seed_(seed), group_(group), region_(std::move(region)), patch_(make_patch(region_)), ghosts_(region_, group) {}

  EnginePath path() const override { return patch_->path(); }

  void start(Index replica) override {
    POPFIELD_EXPECTS(replica >= 0);
    time_ = 0;
    ++revision_;
    patch_->start({seed_, static_cast<std::uint64_t>(replica)});
    share_fresh_clocks();
  }

  void advance(double nominal_time) override {
    const double time = patch_->end_of_instant(nominal_time);
    while (time_ < time && !finished_) {
      const double limit = std::min(time, patch_->epoch_end());
      if (limit <= time_) {
        patch_->renew();
        share_fresh_clocks();
      } else if (group_.size() > 1) {
        run_window(limit);
      } else {
        const Patch::Progress progress = patch_->run(time_, limit);
        accept(limit, progress.events, progress.idle || fault());
      }
    }
  }

  void intervene(const Intervention& intervention) override {
    if (group_.any(fault().has_value())) return;
    time_ = patch_->end_of_instant(intervention.time);
    ++revision_;
    patch_->intervene(intervention);
    share_fresh_clocks();
  }

  void read(SiteRange range, std::span<Count> counts) override {
    POPFIELD_EXPECTS(range.first >= 0 && range.first + range.size <= region_.block().sites());
    patch_->read(range, counts);
  }

  SiteStates::Layout state_layout() const override { return patch_->layout(); }

  SiteStates save(const Box& piece) const override {
    const SiteStates::Layout layout = patch_->layout();
    SiteStates states;
    if (!layout.has_extra) {
      patch_->pack(piece, states.fixed);
      return states;
    }
    const auto fixed = static_cast<Index>(layout.words);
    std::vector<std::uint32_t> words;
    piece.for_each([&](const Point& site) {
      words.clear();
      patch_->pack(Box::of_site(site), words);
      states.fixed.insert(states.fixed.end(), words.begin(), words.begin() + fixed);
      states.extra.insert(states.extra.end(), words.begin() + fixed, words.end());
      states.extra_sizes.push_back(static_cast<std::uint32_t>(std::ssize(words) - fixed));
    });
    return states;
  }

  void load(const Box& piece, const SiteStates& states) override {
    POPFIELD_EXPECTS(states.fixed.size() == piece.sites() * patch_->layout().words);
    const auto width = static_cast<Index>(patch_->layout().words);
    std::vector<std::uint32_t> joined;
    auto fixed = states.fixed.begin();
    auto extra = states.extra.begin();
    for (const std::uint32_t size : states.extra_sizes) {
      joined.insert(joined.end(), fixed, fixed + width);
      joined.insert(joined.end(), extra, extra + size);
      fixed += width;
      extra += size;
    }
    std::span<const std::uint32_t> words = states.extra_sizes.empty() ? states.fixed : joined;
    patch_->unpack(piece, words);
  }

  void resume_at(double time) override {
    time_ = time;
    ghosts_.refresh(*patch_, traffic_);
  }

  std::vector<double> save_shared() const override { return patch_->save_shared(); }
  void load_shared(std::span<const double> values) override { patch_->load_shared(values); }

  std::optional<std::vector<SiteRange>> disturbed() const override { return patch_->disturbed(); }
  std::uint64_t revision() const override { return revision_; }
  const std::optional<Fault>& fault() const override { return patch_->fault(); }
  std::vector<std::string> warnings() const override { return patch_->warnings(); }
  Traffic traffic() const override { return traffic_; }

 private:
  void share_fresh_clocks() {
    finished_ = group_.any(fault().has_value());
    ghosts_.refresh(*patch_, traffic_);
  }

  void accept(double time, std::uint64_t events, bool finished) {
    time_ = time;
    finished_ = finished;
    if (events > 0) ++revision_;
  }

  void roll_back() {
    patch_->roll_back();
    ++traffic_.rollbacks;
  }

  void run_window(double limit) {
    const double shortest = std::nextafter(time_, limit);
    const double end = std::clamp(time_ + window_, shortest, limit);
    patch_->mark();
    const Patch::Progress progress = patch_->run(time_, end);
    std::array<std::uint64_t, 4> sums{progress.digest, progress.events, progress.idle ? 0U : 1U, fault() ? 1U : 0U};
    group_.sum(sums);
    const auto [digest, events, busy_ranks, faults] = sums;
    ++traffic_.windows;
    if (faults > 0) {
      // The rank has stopped short, so the digests say nothing. A window that ends with the fault shows if it is real.
      const std::optional<Fault>& own = fault();
      const double earliest = group_.min(own ? own->time : end);
      if (earliest < end) {
        roll_back();
        run_window(earliest);
        return;
      }
    }
    if (digest != 0) {
      if (end == shortest) throw std::runtime_error("simultaneous events reach through the whole halo; raise --halo");
      roll_back();
      window_ = (end - time_) / 2;
      successes_ = 0;
      return;
    }
    // Creeping up keeps roll-backs to a few per cent; a long calm means that the rates have fallen.
    if (end < limit) {
      ++successes_;
      window_ *= successes_ > calm || events == 0 ? 1.5 : 1.015;
    }
    accept(end, events, busy_ranks == 0 || faults > 0);
    if (events > 0) ghosts_.refresh(*patch_, traffic_);
  }

  static constexpr int calm = 100;

  std::uint64_t seed_;
  Communicator group_;
  Region region_;
  std::unique_ptr<Patch> patch_;
  GhostExchange ghosts_;
  double time_ = 0;
  double window_ = 1e-4;
  std::int64_t successes_ = calm;
  bool finished_ = false;  ///< Every rank is idle, or one has a fault.
  std::uint64_t revision_ = 0;
  Traffic traffic_;
};

}  // namespace

std::unique_ptr<Engine> make_windowed_engine(std::uint64_t seed, Region region, const Communicator& group,
                                             const MakePatch& make_patch) {
  return std::make_unique<WindowedEngine>(seed, std::move(region), group, make_patch);
}

}  // namespace popfield::exact
