#include "lattice/split/split_engine.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/domain/initial_state.hpp"
#include "lattice/domain/time_factors.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/split/hops/hopper.hpp"
#include "lattice/split/reactions/reaction_kernel.hpp"
#include "lattice/split/reactions/site_process.hpp"
#include "lattice/split/split_channels.hpp"

namespace popfield::split {
namespace {

std::vector<SiteReaction> reactions_per_step(const SplitChannels& channels, double step) {
  std::vector<SiteReaction> reactions;
  for (const std::size_t index : channels.by_rarity) {
    reactions.push_back(channels.reactions[index].on_site);
    reactions.back().law.coefficient *= step;
  }
  return reactions;
}

/// The half steps of reaction on either side of a whole time are run as one. So the stored counts are those just after
/// a hop, half a step of reaction behind the present, and reading runs that half on a copy with the same numbers.
/// With time factors the halves are run apart, each with the average of the factors over its own time.
class SplitEngine final : public Engine {
 public:
  SplitEngine(const Model& model, const ChannelTable& table, const Decomposition& decomposition,
              const Communicator& group)
      : model_(kept_copy(model)),
        channels_(model, table),
        whole_(decomposition.whole()),
        block_(decomposition.block(group.rank())),
        counts_(model.species.size(), block_.sites()),
        copy_(model.species.size(), Stretch::longest),
        hopper_(channels_.walks, *model.run.step, decomposition, group, counts_),
        time_factors_(model, table),
        kernel_(reactions_per_step(channels_, *model.run.step), model.species.size()),
        kernel_usable_(kernel_.usable()),
        site_process_(kernel_.reactions, model.species.size()),
        rows_(model.species.size()),
        site_counts_(model.species.size()) {}

  EnginePath path() const override { return EnginePath::split; }

  void start(Index replica) override {
    POPFIELD_EXPECTS(replica >= 0);
    seed_ = {*model_->run.seed, static_cast<std::uint64_t>(replica)};
    fault_.reset();
    time_factors_.start(seed_);
    hopper_.start(seed_);
    set_step(0);
    counts_.clear();
    place_initial_particles(*model_, seed_, block_, [&](const Point& site, std::size_t species, std::uint64_t number) {
      Count& count = counts_[species][block_.index_of(site)];
      if (count + number > max_count) return note_explosion(species, whole_.index_of(site));
      count += static_cast<Count>(number);
    });
  }

  void advance(double time) override {
    for (const auto last = static_cast<std::uint64_t>(std::llround(time / *model_->run.step)); step() < last;) {
      if (time_factors_.any_varies()) {
        if (step() > 0)
          for_each_stretch(whole_, block_, {0, block_.sites()},
                           [&](const Stretch& stretch) { react_in_place(stretch, 0.5F); });
        begin_half_step(true);
      }
      const float duration = step() == 0 || time_factors_.any_varies() ? 0.5F : 1.0F;
      hopper_.hop(step(), [&](const Stretch& stretch) { react_in_place(stretch, duration); });
      set_step(step() + 1);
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
      if (step() > 0) react(stretch, 0.5F);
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

  Traffic traffic() const override { return hopper_.traffic(); }
  std::uint64_t revision() const override { return revision_; }
  std::vector<std::string> warnings() const override { return time_factors_.warnings(); }
  const std::optional<Fault>& fault() const override { return fault_; }

 private:
  std::uint64_t step() const { return randomness_.step; }

  double now() const { return static_cast<double>(step()) * *model_->run.step; }

  /// After a fault, only lower sites of the same step are still run: the order of the sites depends on the ranks.
  bool may_fail_first(Index site) const { return !fault_ || (fault_->time == now() && site < fault_->site); }

  void set_step(std::uint64_t step) {
    ++revision_;
    randomness_.step = step;
    begin_half_step(false);
  }

  /// The half before or after the present step's time.
  void begin_half_step(bool after) {
    const std::uint32_t part = after ? 1 : 0;
    const float dither = static_cast<float>(seed_.key(Stream::dither, part).block(0, step())[0] >> 8) * 0x1p-24F;
    randomness_ = {seed_.key(Stream::first_reaction, part), seed_.key(Stream::later_reactions, part), step(), dither};
    busy_key_ = seed_.key(Stream::busy_site, part);
    if (!time_factors_.any_varies() || (step() == 0 && !after)) return;
    const double length = *model_->run.step;
    const double from = (static_cast<double>(step()) - (after ? 0 : 0.5)) * length;
    for (std::size_t place = 0; place < channels_.by_rarity.size(); ++place) {
      const SplitReaction& reaction = channels_.reactions[channels_.by_rarity[place]];
      if (!reaction.varies) continue;
      const double factor = time_factors_.average(reaction.channel, from, from + length / 2);
      const double coefficient = reaction.on_site.law.coefficient_at(factor) * length;
      kernel_.reactions[place].law.coefficient = coefficient;
      site_process_.set_coefficient(place, coefficient);
    }
    kernel_usable_ = kernel_.usable();
    if (!fault_ && time_factors_.fault()) fault_ = Fault{now(), 0, time_factors_.fault()->message};
  }

  void react_in_place(const Stretch& stretch, float duration) {
    for (std::size_t species = 0; species < rows_.size(); ++species) rows_[species] = counts_[species] + stretch.local;
    react(stretch, duration);
  }

  /// Works on rows_; `duration` is in steps.
  void react(const Stretch& stretch, float duration) {
    if (kernel_.reactions.empty() || !may_fail_first(stretch.global)) return;
    if (kernel_usable_) {
      kernel_.run(randomness_, stretch, duration, rows_);
      for (const auto& [offset, elapsed] : kernel_.set_aside) finish_site(stretch, offset, elapsed, duration);
    } else {
      for (Index offset = 0; offset < stretch.size; ++offset) finish_site(stretch, offset, 0, duration);
    }
  }

  void finish_site(const Stretch& stretch, Index offset, double elapsed, double duration) {
    const Index site = stretch.global + offset;
    if (!may_fail_first(site)) return;
    for (std::size_t species = 0; species < rows_.size(); ++species) site_counts_[species] = rows_[species][offset];
    Generator random(busy_key_.block(site, step()));
    // Always pausing half way makes a read the beginning of the same trajectory.
    for (const double pause : {0.5, 1.0}) {
      if (pause <= elapsed || pause > duration) continue;
      if (const auto exploded = site_process_.run(site_counts_, pause - elapsed, random))
        return note_explosion(*exploded, site);
      elapsed = pause;
    }
    for (std::size_t species = 0; species < rows_.size(); ++species) {
      if (site_counts_[species] > max_count) return note_explosion(species, site);
      rows_[species][offset] = static_cast<Count>(site_counts_[species]);
    }
  }

  void note_explosion(std::size_t species, Index site) {
    if (may_fail_first(site)) fault_ = Fault{now(), site, explosion_message(model_->species[species].name, now())};
  }

  std::shared_ptr<const Model> model_;
  SplitChannels channels_;
  Box whole_, block_;
  Rows<Count> counts_, copy_;
  Hopper hopper_;
  TimeFactors time_factors_;
  ReactionKernel kernel_;
  bool kernel_usable_;
  SiteProcess site_process_;
  std::vector<Count*> rows_;  ///< By species: the stretch in hand.
  std::vector<std::int64_t> site_counts_;
  Seed seed_;
  RandomKey busy_key_;
  ReactionKernel::Randomness randomness_;
  std::uint64_t revision_ = 0;
  std::optional<Fault> fault_;
};

}  // namespace

std::unique_ptr<Engine> make_split_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group) {
  POPFIELD_EXPECTS(model.run.seed && model.run.step > 0 && decomposition.ranks() == group.size());
  return std::make_unique<SplitEngine>(model, ChannelTable(model), decomposition, group);
}

double split_memory(const Model& model, const Box& block) {
  return static_cast<double>(block.sites()) * static_cast<double>(model.species.size() * sizeof(Count)) +
         Hopper::memory(SplitChannels(model, ChannelTable(model)).walks, model.lattice, block);
}

}  // namespace popfield::split
