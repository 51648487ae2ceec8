#include "lattice/split/split_engine.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "lattice/domain/initial_state.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/split/hops/hopper.hpp"
#include "lattice/split/reactions/reactor.hpp"
#include "lattice/split/split_channels.hpp"
#include "lattice/split/walks/uneven_hopper.hpp"

namespace popfield::split {
namespace {

constexpr Index sites_changed_at_once = 1 << 16;

/// The half steps of reaction on either side of a whole time are run as one. So the stored counts are those just after
/// a hop, half a step of reaction behind the present, and reading runs that half on a copy with the same numbers.
/// An event makes the stored counts catch up.
class SplitEngine final : public Engine {
 public:
  SplitEngine(const Model& model, const ChannelTable& table, const SplitChannels& channels,
              const Decomposition& decomposition, const Communicator& group)
      : model_(kept_copy(model)),
        whole_(decomposition.whole()),
        block_(decomposition.block(group.rank())),
        counts_(model.species.size(), block_.sites()),
        copy_(model.species.size(), Stretch::longest),
        landscape_(*model_),
        hopper_(channels.walks, *model.run.step, decomposition, group, counts_),
        reactor_(model, table, channels.by_rarity, block_, surroundings_, fault_),
        rows_(model.species.size()) {
    if (!channels.uneven_walks.empty())
      uneven_hopper_.emplace(model, channels.uneven_walks, decomposition, group, counts_, fault_);
    for (const Noise& noise : model.noises) surroundings_.noises.emplace_back(noise, surroundings_.noises.size());
  }

  EnginePath path() const override { return EnginePath::split; }

  void start(Index replica) override {
    POPFIELD_EXPECTS(replica >= 0);
    const Seed seed{*model_->run.seed, static_cast<std::uint64_t>(replica)};
    fault_ = {};
    surroundings_.levers = first_lever_values(*model_);
    for (NoisePath& noise : surroundings_.noises) noise.start(seed);
    landscape_.start(seed);
    reactor_.start(seed, landscape_);
    hopper_.start(seed);
    if (uneven_hopper_) uneven_hopper_->start(seed, landscape_);
    has_caught_up_ = false;
    set_step(0);
    counts_.clear();
    place_initial_particles(*model_, seed, block_, [&](const Point& site, std::size_t species, std::uint64_t number) {
      Count& count = counts_[species][block_.index_of(site)];
      if (count + number > max_count)
        return fault_.note(whole_.index_of(site), explosion_message(model_->species[species].name, 0));
      count += static_cast<Count>(number);
    });
  }

  void advance(double time) override {
    for (const auto last = static_cast<std::uint64_t>(std::llround(time / *model_->run.step)); step_ < last;) {
      if (!lags() || !reactor_.join_half_after()) {
        catch_up();
        reactor_.prepare_half_after(step_);
      }
      hopper_.hop(step_, [&](const Stretch& stretch) { react_in_place(stretch); });
      if (uneven_hopper_) uneven_hopper_->hop(step_, surroundings_);
      has_caught_up_ = false;
      set_step(step_ + 1);
    }
  }

  void intervene(const Intervention& intervention) override {
    POPFIELD_EXPECTS(intervention.levers.size() == surroundings_.levers.size());
    catch_up();
    ++revision_;
    surroundings_.levers.assign(intervention.levers.begin(), intervention.levers.end());
    if (!intervention.change_counts) return;
    std::vector<Count> counts;
    for (Index first = 0; first < block_.sites(); first += sites_changed_at_once) {
      const SiteRange range{first, std::min(sites_changed_at_once, block_.sites() - first)};
      counts.resize(range.size * rows_.size());
      read(range, counts);
      intervention.change_counts(range, counts);
      for (Index species = 0; species < std::ssize(rows_); ++species)
        std::copy_n(&counts[species * range.size], range.size, counts_[species] + first);
    }
  }

  void read(SiteRange range, std::span<Count> counts) override {
    POPFIELD_EXPECTS(range.first >= 0 && range.first + range.size <= block_.sites() &&
                     counts.size() >= range.size * rows_.size());
    for_each_stretch(whole_, block_, range, [&](const Stretch& stretch) {
      for (std::size_t species = 0; species < rows_.size(); ++species) {
        rows_[species] = copy_[species];
        std::copy_n(counts_[species] + stretch.local, stretch.size, rows_[species]);
      }
      if (lags()) reactor_.react(stretch, rows_);
      for (Index species = 0; species < std::ssize(rows_); ++species) {
        std::copy_n(rows_[species], stretch.size, &counts[species * range.size + stretch.local - range.first]);
      }
    });
  }

  SiteStates::Layout state_layout() const override { return {rows_.size(), false}; }

  SiteStates save(const Box& piece) const override {
    SiteStates states;
    states.fixed.reserve(piece.sites() * rows_.size());
    for (Index site = block_.index_of(piece.lower), end = site + piece.sites(); site < end; ++site) {
      for (std::size_t species = 0; species < rows_.size(); ++species) states.fixed.push_back(counts_[species][site]);
    }
    return states;
  }

  void load(const Box& piece, const SiteStates& states) override {
    POPFIELD_EXPECTS(states.fixed.size() == piece.sites() * rows_.size());
    auto word = states.fixed.begin();
    for (Index site = block_.index_of(piece.lower), end = site + piece.sites(); site < end; ++site) {
      for (std::size_t species = 0; species < rows_.size(); ++species) counts_[species][site] = *word++;
    }
  }

  void resume_at(double time) override { set_step(std::llround(time / *model_->run.step)); }

  /// The levers, and then whether the stored counts have caught up. Without events there is nothing.
  std::vector<double> save_shared() const override {
    if (model_->events.empty()) return {};
    std::vector<double> values = surroundings_.levers;
    values.push_back(has_caught_up_ ? 1 : 0);
    return values;
  }

  void load_shared(std::span<const double> values) override {
    POPFIELD_EXPECTS(values.size() == save_shared().size());
    if (values.empty()) return;
    surroundings_.levers.assign(values.begin(), values.end() - 1);
    has_caught_up_ = values.back() != 0;
  }

  Traffic traffic() const override {
    Traffic all = hopper_.traffic();
    if (uneven_hopper_) {
      all.messages += uneven_hopper_->traffic().messages;
      all.bytes += uneven_hopper_->traffic().bytes;
    }
    return all;
  }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> messages = reactor_.warnings();
    if (uneven_hopper_) std::ranges::copy(uneven_hopper_->warnings(), std::back_inserter(messages));
    return messages;
  }

  std::uint64_t revision() const override { return revision_; }
  const std::optional<Fault>& fault() const override { return fault_.get(); }

 private:
  bool lags() const { return step_ > 0 && !has_caught_up_; }

  void set_step(std::uint64_t step) {
    ++revision_;
    step_ = step;
    fault_.set_time(static_cast<double>(step) * *model_->run.step);
    if (lags()) reactor_.prepare_half_before(step);
  }

  void catch_up() {
    if (lags())
      for_each_stretch(whole_, block_, {0, block_.sites()}, [&](const Stretch& stretch) { react_in_place(stretch); });
    has_caught_up_ = true;
  }

  void react_in_place(const Stretch& stretch) {
    for (std::size_t species = 0; species < rows_.size(); ++species) rows_[species] = counts_[species] + stretch.local;
    reactor_.react(stretch, rows_);
  }

  std::shared_ptr<const Model> model_;
  Box whole_, block_;
  Rows<Count> counts_, copy_;
  Landscape landscape_;
  Surroundings surroundings_;
  FirstFault fault_;
  Hopper hopper_;
  std::optional<UnevenHopper> uneven_hopper_;
  Reactor reactor_;
  std::vector<Count*> rows_;  ///< By species: the stretch in hand.
  std::uint64_t step_ = 0;
  bool has_caught_up_ = false;
  std::uint64_t revision_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_split_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group) {
  POPFIELD_EXPECTS(model.run.seed && model.run.step > 0 && decomposition.ranks() == group.size());
  const ChannelTable table(model);
  return std::make_unique<SplitEngine>(model, table, SplitChannels(model, table), decomposition, group);
}

double split_memory(const Model& model, const Box& block) {
  const SplitChannels channels(model, ChannelTable(model));
  const std::size_t per_site =
      model.species.size() * sizeof(Count) + Reactor::floats_per_site(model, channels.by_rarity) * sizeof(float);
  return static_cast<double>(block.sites()) * static_cast<double>(per_site) +
         (TabledReactions::if_faster(model, channels.by_rarity) ? TransitionTable::most_bytes : 0.0) +
         Hopper::memory(channels.walks, model.lattice, block) +
         UnevenHopper::memory(model, channels.uneven_walks, block);
}

}  // namespace popfield::split
