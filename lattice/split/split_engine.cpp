#include "lattice/split/split_engine.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lattice/domain/initial_state.hpp"
#include "lattice/domain/noisy_rates.hpp"
#include "lattice/model/error.hpp"
#include "lattice/split/hopper.hpp"
#include "lattice/split/reaction_kernel.hpp"
#include "lattice/split/site_process.hpp"

namespace popfield::split {
namespace {

/// The numbers of the reactions that do anything. The rarest come first, where a float resolves them best.
std::vector<std::size_t> reactions_by_rarity(const Model& model) {
  std::vector<std::size_t> order;
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    const Reaction& reaction = model.reactions[index];
    if (!reaction.is_off() && reaction.reactants != reaction.products) order.push_back(index);
  }
  std::ranges::stable_sort(order, {}, [&](std::size_t index) {
    const MassAction reaction(model.reactions[index], model.lattice.volume);
    double typical = reaction.rate;
    for (const MassAction::Factor& factor : reaction.factors)
      typical *= std::max(1.0, model.initial_density(factor.species) * model.lattice.volume);
    return typical;
  });
  return order;
}

std::vector<MassAction> reactions_per_step(const Model& model, const std::vector<std::size_t>& order) {
  std::vector<MassAction> reactions;
  for (const std::size_t index : order)
    reactions.emplace_back(model.reactions[index], model.lattice.volume).rate *= *model.run.step;
  return reactions;
}

/// The half steps of reaction on either side of a whole time are run as one. So the stored counts are those just after
/// a hop, half a step of reaction behind the present, and reading runs that half on a copy with the same numbers.
/// Under noise the halves are run apart, each with the average of the rates over its own time.
class SplitEngine final : public Engine {
 public:
  SplitEngine(const Model& model, const Decomposition& decomposition, const Communicator& group)
      : model_(model),
        whole_(decomposition.whole()),
        block_(decomposition.block(group.rank())),
        counts_(model.species.size(), block_.sites()),
        copy_(model.species.size(), Stretch::longest),
        hopper_(model, decomposition, group, counts_),
        order_(reactions_by_rarity(model)),
        noisy_rates_(model),
        kernel_(reactions_per_step(model, order_), model.species.size()),
        kernel_usable_(kernel_.usable()),
        site_process_(kernel_.reactions, model.species.size()),
        rows_(model.species.size()),
        site_counts_(model.species.size()) {}

  void start(Index replica) override {
    seed_ = {*model_.run.seed, static_cast<std::uint64_t>(replica)};
    fault_.clear();
    noisy_rates_.start(seed_);
    hopper_.start(seed_);
    set_step(0);
    counts_.clear();
    place_initial_particles(model_, seed_, block_, [&](const Point& site, std::size_t species, std::uint64_t number) {
      Count& count = counts_[species][block_.index_of(site)];
      if (count + number > max_count) return note_explosion(species);
      count += static_cast<Count>(number);
    });
  }

  void advance(double time) override {
    for (const auto last = static_cast<std::uint64_t>(std::llround(time / *model_.run.step)); step() < last;) {
      if (model_.has_noisy_rates()) {
        if (step() > 0)
          for_each_stretch(whole_, block_, {0, block_.sites()},
                           [&](const Stretch& stretch) { react_in_place(stretch, 0.5F); });
        begin_half_step(true);
      }
      const float duration = step() == 0 || model_.has_noisy_rates() ? 0.5F : 1.0F;
      hopper_.hop(step(), [&](const Stretch& stretch) { react_in_place(stretch, duration); });
      set_step(step() + 1);
    }
  }

  void read(SiteRange range, std::span<Count> counts) override {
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
    auto word = states.fixed.begin();
    for (Index site = block_.index_of(piece.lower), end = site + piece.sites(); site < end; ++site) {
      for (std::size_t species = 0; species < rows_.size(); ++species) counts_[species][site] = *word++;
    }
  }

  void resume_at(double time) override { set_step(std::llround(time / *model_.run.step)); }

  Traffic traffic() const override { return hopper_.traffic(); }
  std::uint64_t revision() const override { return revision_; }
  std::vector<std::string> warnings() const override { return noisy_rates_.warnings(); }
  const std::string& fault() const override { return fault_; }

 private:
  std::uint64_t step() const { return randomness_.step; }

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
    if (!model_.has_noisy_rates() || (step() == 0 && !after)) return;
    const double length = *model_.run.step;
    const double from = (static_cast<double>(step()) - (after ? 0 : 0.5)) * length;
    for (std::size_t place = 0; place < order_.size(); ++place) {
      Reaction reaction = model_.reactions[order_[place]];
      if (reaction.noisy_rate.empty()) continue;
      reaction.rate = noisy_rates_.average(order_[place], from, from + length / 2);
      kernel_.reactions[place].rate = reaction.count_rate(model_.lattice.volume) * length;
      site_process_.set_rate(place, kernel_.reactions[place].rate);
    }
    kernel_usable_ = kernel_.usable();
    if (fault_.empty()) fault_ = noisy_rates_.fault();
  }

  void react_in_place(const Stretch& stretch, float duration) {
    for (std::size_t species = 0; species < rows_.size(); ++species) rows_[species] = counts_[species] + stretch.local;
    react(stretch, duration);
  }

  /// Works on rows_; `duration` is in steps.
  void react(const Stretch& stretch, float duration) {
    if (kernel_.reactions.empty() || !fault_.empty()) return;
    if (kernel_usable_) {
      kernel_.run(randomness_, stretch, duration, rows_);
      for (const auto& [offset, elapsed] : kernel_.set_aside) finish_site(stretch, offset, elapsed, duration);
    } else {
      for (Index offset = 0; offset < stretch.size; ++offset) finish_site(stretch, offset, 0, duration);
    }
  }

  void finish_site(const Stretch& stretch, Index offset, double elapsed, double duration) {
    for (std::size_t species = 0; species < rows_.size(); ++species) site_counts_[species] = rows_[species][offset];
    Generator random(busy_key_.block(stretch.global + offset, step()));
    // Always pausing half way makes a read the beginning of the same trajectory.
    for (const double pause : {0.5, 1.0}) {
      if (pause <= elapsed || pause > duration || !fault_.empty()) continue;
      if (const auto exploded = site_process_.run(site_counts_, pause - elapsed, random))
        return note_explosion(*exploded);
      elapsed = pause;
    }
    for (std::size_t species = 0; species < rows_.size(); ++species) {
      if (site_counts_[species] > max_count) return note_explosion(species);
      rows_[species][offset] = static_cast<Count>(site_counts_[species]);
    }
  }

  void note_explosion(std::size_t species) {
    if (fault_.empty())
      fault_ = explosion_message(model_.species[species].name, static_cast<double>(step()) * *model_.run.step);
  }

  Model model_;
  Box whole_, block_;
  Rows<Count> counts_, copy_;
  Hopper hopper_;
  std::vector<std::size_t> order_;
  NoisyRates noisy_rates_;
  ReactionKernel kernel_;
  bool kernel_usable_;
  SiteProcess site_process_;
  std::vector<Count*> rows_;  ///< By species: the stretch in hand.
  std::vector<std::int64_t> site_counts_;
  Seed seed_;
  RandomKey busy_key_;
  ReactionKernel::Randomness randomness_;
  std::uint64_t revision_ = 0;
  std::string fault_;
};

}  // namespace

void check_split_can_run(const Model& model) {
  const auto refuse = [&](const std::string& key) {
    throw InputError(fmt::format("{}: the split method cannot run {}; set run.method to \"exact\", which can",
                                 model.where(key), key));
  };
  if (model.lattice.capacity) refuse("lattice.capacity");
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    if (!model.reactions[index].propensity.empty()) refuse(fmt::format("reaction.{}.propensity", index + 1));
    if (model.reactions[index].delay) refuse(fmt::format("reaction.{}.delay", index + 1));
    if (model.reactions[index].pair) refuse(fmt::format("reaction.{}.range", index + 1));
  }
}

std::unique_ptr<Engine> make_split_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group) {
  return std::make_unique<SplitEngine>(model, decomposition, group);
}

double split_memory(const Model& model, const Box& block) {
  return static_cast<double>(block.sites()) * static_cast<double>(model.species.size() * sizeof(Count)) +
         Hopper::memory(model, block);
}

}  // namespace popfield::split
