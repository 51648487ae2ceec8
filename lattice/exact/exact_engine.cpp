#include "lattice/exact/exact_engine.hpp"

#include <cmath>
#include <limits>

#include "lattice/exact/clock_patch.hpp"
#include "lattice/exact/tick_patch.hpp"
#include "lattice/exact/well_mixed.hpp"
#include "lattice/model/error.hpp"

namespace popfield::exact {
namespace {

/// Deeper halos allow longer windows, and cost their own simulation: aim at a twentieth of the block.
Point choose_halo(const Channels& channels, const Decomposition& decomposition, std::optional<Index> depth) {
  const Box block = decomposition.largest_block();
  Point halo{};
  for (int axis = 0; axis < max_dimensions; ++axis) {
    if (channels.reach(axis) == 0) continue;
    const Index typical = std::max<Index>(channels.typical_reach(axis), 1);
    const Index deepest = decomposition.lattice().dimensions() == 1 ? 256 : 11;
    const Index spare = typical * std::clamp<Index>(block.length(axis) / (40 * typical), 4, deepest);
    halo[axis] = std::clamp(depth.value_or(channels.reach(axis) + spare), channels.reach(axis),
                            std::max(channels.reach(axis), decomposition.whole().length(axis)));
  }
  return halo;
}

Box largest_region(const Decomposition& decomposition, const Point& halo) {
  Box region = decomposition.largest_block();
  for (int axis = 0; axis < max_dimensions; ++axis)
    region.upper[axis] = std::min(region.upper[axis] + 2 * halo[axis], decomposition.whole().length(axis));
  return region;
}

std::unique_ptr<Patch> make_patch(const Model& model, const Region& region, Channels channels) {
  if (std::optional<TickTable> table = make_tick_table(model, channels))
    return make_tick_patch(model, region, std::move(*table));
  return make_clock_patch(model, region, std::move(channels));
}

/// Each rank simulates its block and halo for a window of time, knowing nothing beyond. If all agree on the events
/// that crossed their borders, the window equals the serial one: the first wrong event on any owned site would have to
/// be such an event, and the owner of its other site had that site right. If not, all return to the window's start
/// and halve it. A window with one event always succeeds.
class WindowedEngine final : public Engine {
 public:
  WindowedEngine(const Model& model, const Decomposition& decomposition, const Communicator& group, Channels channels,
                 const Point& halo)
      : seed_(*model.run.seed),
        group_(group),
        region_(decomposition, group.rank(), halo),
        patch_(make_patch(model, region_, std::move(channels))),
        outgoing_(region_.sends().size()),
        incoming_(region_.receives().size()) {}

  void start(Index replica) override {
    time_ = 0;
    finished_ = false;
    ++revision_;
    patch_->start({seed_, static_cast<std::uint64_t>(replica)});
    refresh_ghosts();
  }

  void advance(double time) override {
    while (time_ < time && !finished_) {
      if (group_.size() > 1) {
        run_window(time);
        continue;
      }
      const Patch::Progress progress = patch_->run(time_, time);
      accept(time, progress.events, progress.idle);
    }
  }

  void read(SiteRange range, std::span<Count> counts) override { patch_->read(range, counts); }
  SiteStates::Layout state_layout() const override { return patch_->layout(); }

  SiteStates save(const Box& piece) const override {
    const auto [width, has_extra] = patch_->layout();
    SiteStates states;
    if (!has_extra) patch_->pack(piece, states.fixed);
    std::vector<std::uint32_t> words;
    (has_extra ? piece : Box{.upper = {}}).for_each([&, fixed = static_cast<Index>(width)](const Point& site) {
      words.clear();
      patch_->pack(Box::of_site(site), words);
      states.fixed.insert(states.fixed.end(), words.begin(), words.begin() + fixed);
      states.extra.insert(states.extra.end(), words.begin() + fixed, words.end());
      states.extra_sizes.push_back(static_cast<std::uint32_t>(std::ssize(words) - fixed));
    });
    return states;
  }

  void load(const Box& piece, const SiteStates& states) override {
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
    refresh_ghosts();
  }

  std::optional<std::vector<SiteRange>> disturbed() const override { return patch_->disturbed(); }
  std::uint64_t revision() const override { return revision_; }
  const std::string& fault() const override { return patch_->fault(); }
  std::vector<std::string> warnings() const override { return patch_->warnings(); }
  Traffic traffic() const override { return traffic_; }

 private:
  void accept(double time, std::uint64_t events, bool finished) {
    time_ = time;
    finished_ = finished;
    if (events > 0) ++revision_;
  }

  void run_window(double limit) {
    const double shortest = std::nextafter(time_, limit);
    const double end = std::clamp(time_ + window_, shortest, limit);
    patch_->mark();
    const Patch::Progress progress = patch_->run(time_, end);
    std::array<std::uint64_t, 4> sums{progress.digest, progress.events, progress.idle ? 0U : 1U,
                                      fault().empty() ? 0U : 1U};
    group_.sum(sums);
    const auto [digest, events, busy_ranks, faults] = sums;
    ++traffic_.windows;
    if (digest != 0 && faults == 0) {
      if (end == shortest) throw std::runtime_error("simultaneous events reach through the whole halo; raise --halo");
      patch_->roll_back();
      ++traffic_.rollbacks;
      window_ = (end - time_) / 2;
      successes_ = 0;
      return;
    }
    // Creeping up keeps roll-backs to a few per cent; a long calm means that the rates have fallen.
    if (end < limit) window_ *= ++successes_ > calm || events == 0 ? 1.5 : 1.015;
    accept(end, events, busy_ranks == 0 || faults > 0);
    if (events > 0) refresh_ghosts();
  }

  void refresh_ghosts() {
    if (group_.size() == 1) return;
    std::vector<Message> sends;
    std::vector<Message> receives;
    for (std::size_t index = 0; index < outgoing_.size(); ++index) {
      outgoing_[index].clear();
      for (const Box& box : region_.sends()[index].boxes) patch_->pack(box, outgoing_[index]);
      sends.push_back({region_.sends()[index].rank, std::as_writable_bytes(std::span(outgoing_[index]))});
      traffic_.bytes += sends.back().bytes.size();
      ++traffic_.messages;
    }
    if (!sizes_known_) exchange_sizes();
    for (std::size_t index = 0; index < incoming_.size(); ++index) {
      receives.push_back({region_.receives()[index].rank, std::as_writable_bytes(std::span(incoming_[index]))});
    }
    group_.exchange(sends, receives);
    for (std::size_t index = 0; index < incoming_.size(); ++index) {
      std::span<const std::uint32_t> words = incoming_[index];
      for (const Box& box : region_.receives()[index].boxes) patch_->unpack(box, words);
    }
  }

  void exchange_sizes() {
    std::vector<std::uint64_t> sizes(outgoing_.size() + incoming_.size());
    std::vector<Message> messages;
    for (const auto* transfers : {&region_.sends(), &region_.receives()}) {
      for (const Region::Transfer& transfer : *transfers)
        messages.push_back({transfer.rank, std::as_writable_bytes(std::span(sizes).subspan(messages.size(), 1))});
    }
    for (std::size_t index = 0; index < outgoing_.size(); ++index) sizes[index] = outgoing_[index].size();
    group_.exchange(std::span(messages).first(outgoing_.size()), std::span(messages).subspan(outgoing_.size()));
    for (std::size_t index = 0; index < incoming_.size(); ++index)
      incoming_[index].resize(sizes[outgoing_.size() + index]);
    sizes_known_ = !patch_->layout().has_extra;
  }

  static constexpr int calm = 100;

  std::uint64_t seed_;
  bool sizes_known_ = false;  ///< Of the ghosts' messages.
  Communicator group_;
  Region region_;
  std::unique_ptr<Patch> patch_;
  std::vector<std::vector<std::uint32_t>> outgoing_, incoming_;
  double time_ = 0;
  double window_ = 1e-4;
  std::int64_t successes_ = calm;
  bool finished_ = false;  ///< Every rank is idle, or one has a fault.
  std::uint64_t revision_ = 0;
  Traffic traffic_;
};

}  // namespace

std::unique_ptr<Engine> make_exact_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group, std::optional<Index> halo) {
  if (model.lattice.well_mixed()) return make_well_mixed_engine(model, group.is_root());
  Channels channels(model);
  const Point depth = choose_halo(channels, decomposition, halo);
  const Box largest = largest_region(decomposition, depth);
  if (largest.sites() + 2 * largest.stride(0) >= std::numeric_limits<std::uint32_t>::max()) {
    throw InputError(model.where("lattice.shape") +
                     ": the exact method holds fewer than 2^32 sites on a rank; use more ranks");
  }
  return std::make_unique<WindowedEngine>(model, decomposition, group, std::move(channels), depth);
}

double exact_memory(const Model& model, const Decomposition& decomposition, std::optional<Index> halo) {
  Channels channels(model);
  const Box region = largest_region(decomposition, choose_halo(channels, decomposition, halo));
  const bool shared = decomposition.ranks() > 1;
  return static_cast<double>(region.sites()) * (make_tick_table(model, channels)
                                                    ? tick_patch_bytes_per_site(shared)
                                                    : clock_patch_bytes_per_site(model, shared));
}

}  // namespace popfield::exact
