#include "lattice/split/split_engine.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lattice/domain/initial_state.hpp"
#include "lattice/model/error.hpp"
#include "lattice/split/hopper.hpp"
#include "lattice/split/reaction_kernel.hpp"
#include "lattice/split/site_process.hpp"

namespace popfield {
namespace {

/// The reactions that do anything, with rates per step. The rarest come first, where a float resolves them best.
std::vector<MassAction> reactions_per_step(const Model& model) {
  std::vector<MassAction> reactions;
  for (const Reaction& reaction : model.reactions) {
    MassAction form(reaction, model.lattice.volume);
    form.rate *= *model.run.step;
    if (form.rate > 0 && !form.changes.empty()) reactions.push_back(std::move(form));
  }
  std::ranges::stable_sort(reactions, {}, [&](const MassAction& reaction) {
    double typical = reaction.rate;
    for (const MassAction::Factor& factor : reaction.factors) {
      typical *= std::max(1.0, model.initial_density(factor.species) * model.lattice.volume);
    }
    return typical;
  });
  return reactions;
}

/// The half steps of reaction on either side of a whole time are run as one. So the stored counts are those just after
/// a hop, half a step of reaction behind the present, and reading runs that half on a copy with the same numbers.
class SplitEngine final : public Engine {
 public:
  SplitEngine(const Model& model, const Decomposition& decomposition, const Communicator& group)
      : model_(model),
        whole_(decomposition.whole()),
        block_(decomposition.block(group.rank())),
        counts_(model.species.size(), block_.sites()),
        copy_(model.species.size(), Stretch::longest),
        hopper_(model, decomposition, group),
        kernel_(reactions_per_step(model), model.species.size()),
        kernel_usable_(kernel_.usable()),
        site_process_(kernel_.reactions, model.species.size()),
        rows_(model.species.size()),
        site_counts_(model.species.size()) {}

  void start(Index replica) override {
    seed_ = {*model_.run.seed, static_cast<std::uint64_t>(replica)};
    set_step(0);
    fault_.clear();
    counts_.clear();
    place_initial_particles(model_, seed_, block_, [&](const Point& site, std::size_t species, std::uint64_t number) {
      Count& count = counts_[species][block_.index_of(site)];
      if (count + number > max_count) return note_explosion(species);
      count += static_cast<Count>(number);
    });
  }

  void advance(double time) override {
    for (const auto last = static_cast<std::uint64_t>(std::llround(time / *model_.run.step)); step() < last;) {
      for_each_stretch(whole_, block_, {0, block_.sites()}, [&](const Stretch& stretch) {
        for (std::size_t species = 0; species < rows_.size(); ++species)
          rows_[species] = counts_[species] + stretch.local;
        react(stretch, step() == 0 ? 0.5F : 1.0F);
      });
      hopper_.hop(counts_, seed_, step());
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

  std::uint64_t revision() const override { return revision_; }
  const std::string& fault() const override { return fault_; }

 private:
  std::uint64_t step() const { return randomness_.step; }

  void set_step(std::uint64_t step) {
    ++revision_;
    const float dither = static_cast<float>(seed_.key(Stream::dither).block(0, step)[0] >> 8) * 0x1p-24F;
    randomness_ = {seed_.key(Stream::first_reaction), seed_.key(Stream::later_reactions), step, dither};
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
    Generator random(seed_.key(Stream::busy_site).block(stretch.global + offset, step()));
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
  ReactionKernel kernel_;
  bool kernel_usable_;
  SiteProcess site_process_;
  std::vector<Count*> rows_;  ///< By species: the stretch in hand.
  std::vector<std::int64_t> site_counts_;
  Seed seed_;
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

}  // namespace popfield
