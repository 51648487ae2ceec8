#include "lattice/split/walks/walk_rates.hpp"

#include <algorithm>

#include "lattice/domain/spill.hpp"

namespace popfield::split {
namespace {

Box with_surroundings(Box block, const Lattice& lattice) {
  for (int axis = 0; axis < lattice.dimensions() && !block.empty(); ++axis) {
    block.lower[axis] -= SpillHalo::depth;
    block.upper[axis] += SpillHalo::depth;
  }
  return block;
}

SiteTerms terms_of_walks(const Model& model, std::span<const UnevenWalk> walks) {
  const Variables variables(model);
  SiteTerms terms;
  for (const UnevenWalk& walk : walks) {
    for (const std::optional<VaryingRule>& rate : walk.rates) {
      if (rate) add_terms(rate->form, variables, terms);
    }
  }
  return terms;
}

}  // namespace

WalkRates::WalkRates(const Model& model, std::span<const UnevenWalk> walks, const Box& block)
    : lattice_(model.lattice),
      step_length_(model.run.step.value_or(0)),
      block_(block),
      surrounded_(with_surroundings(block, lattice_)),
      terms_(terms_of_walks(model, walks)),
      columns_(model, terms_, surrounded_) {
  for (const UnevenWalk& walk : walks) {
    std::vector<Direction>& directions = directions_.emplace_back();
    for (const std::optional<VaryingRule>& rate : walk.rates) {
      Direction& direction = directions.emplace_back();
      if (!rate) continue;
      const RateForm& form = rate->form;
      direction.subject = walk.subject;
      direction.constant = form.constant * step_length_;
      if (form.of_site) direction.site_term = term_of(*form.of_site, Variables(model), terms_);
      if (form.of_time) direction.of_time.emplace(*form.of_time, model, terms_);
      if (form.local) direction.local.emplace(*form.local, model, terms_);
    }
  }
}

double WalkRates::memory(const Model& model, std::span<const UnevenWalk> walks, const Box& block) {
  return static_cast<double>(with_surroundings(block, model.lattice).sites()) *
         static_cast<double>(1 + sizeof(float) * terms_of_walks(model, walks).terms().size());
}

void WalkRates::start(const Landscape& landscape) {
  if (block_.empty()) return;
  if (ground_.empty() || (lattice_.mask && landscape.differs_by_replica(lattice_.mask->expression)))
    lay_ground(landscape);
  columns_.start(landscape);
  for (std::vector<Direction>& directions : directions_) {
    for (Direction& direction : directions) {
      if (!direction.site_term) continue;
      const std::span factors(columns_.from(0)[*direction.site_term], surrounded_.sites());
      direction.was_negative |= std::ranges::any_of(factors, [](float factor) { return factor < rounded_zero; });
    }
  }
}

void WalkRates::lay_ground(const Landscape& landscape) {
  ground_ = landscape.open_sites(surrounded_);
  ground_.reserve(ground_.size() + Stretch::padding);
  ground_.resize(ground_.size() + Stretch::padding);
  for (int direction = 0; direction < 2 * lattice_.dimensions(); ++direction) {
    const Boundary kind = lattice_.wall(direction).kind;
    if (kind == Boundary::periodic) continue;
    const int axis = direction / 2;
    Box beyond = surrounded_;
    if (direction % 2 == 0) {
      beyond.upper[axis] = 0;
    } else {
      beyond.lower[axis] = lattice_.shape[axis];
    }
    for_each_line(surrounded_, beyond, [&](Index first, Index size) {
      std::fill_n(&ground_[first], size, kind == Boundary::absorbing ? Ground::sink : Ground::closed);
    });
  }
}

void WalkRates::set_step(std::uint64_t step, Surroundings& surroundings) {
  const double from = static_cast<double>(step) * step_length_;
  for (std::vector<Direction>& directions : directions_) {
    for (Direction& direction : directions) {
      double factor = 1;
      if (std::optional<MeanRate>& of_time = direction.of_time) {
        of_time->set_period(from, from + step_length_, surroundings);
        factor = of_time->value();
        direction.was_negative |= of_time->was_negative();
      }
      if (direction.local) direction.local->set_period(from, from + step_length_, surroundings);
      direction.coefficient = static_cast<float>(direction.constant * factor);
    }
  }
}

bool WalkRates::moves_along(std::size_t walk, int axis) const {
  const std::size_t down = 2 * static_cast<std::size_t>(axis);
  return directions_[walk][down].constant > 0 || directions_[walk][down + 1].constant > 0;
}

void WalkRates::fill(std::size_t walk, int axis, const Stretch& stretch, WalkKernel& kernel) {
  const Index stride = surrounded_.stride(axis);
  const int last = lattice_.dimensions() - 1;
  Point site = block_.point_at(stretch.local);
  for (Index done = 0; done < stretch.size; block_.advance(site)) {
    const Index size = std::min(stretch.size - done, block_.upper[last] - site[last]);
    const Index place = surrounded_.index_of(site);
    for (int side = 0; side < 2; ++side) {
      for (int shift = -1; shift <= 1; ++shift) {
        const Index first = place + shift * stride;
        fill_line(directions_[walk][2 * axis + side], first, first + (side == 0 ? -stride : stride), size,
                  kernel.rates_at(shift, side) + done);
      }
    }
    done += size;
    site[last] += size - 1;
  }
}

bool WalkRates::fill_if_level(std::size_t walk, int axis, Index size, WalkKernel& kernel) const {
  const auto is_level = [&](int number) {
    const Direction& direction = directions_[walk][number];
    return !direction.site_term && !direction.local && lattice_.wall(number).kind == Boundary::periodic;
  };
  if (lattice_.mask || !is_level(2 * axis) || !is_level(2 * axis + 1)) return false;
  for (int side = 0; side < 2; ++side) {
    for (int shift = -1; shift <= 1; ++shift)
      std::fill_n(kernel.rates_at(shift, side), size, directions_[walk][2 * axis + side].coefficient);
  }
  return true;
}

/// `first` and `target` are places in the surrounded block: where the line starts, and where its first hop leads.
void WalkRates::fill_line(Direction& direction, Index first, Index target, Index size, float* rates) {
  const std::span<const float* const> terms = columns_.from(first);
  fill_walk_rates(&ground_[first], &ground_[target], direction.site_term ? terms[*direction.site_term] : nullptr,
                  direction.coefficient, size, rates);
  if (!direction.local) return;
  direction.local->multiply({{}, terms}, std::span(rates, size));
  direction.was_negative |= direction.local->was_negative();
}

std::vector<std::string> WalkRates::warnings() const {
  std::vector<std::string> messages;
  for (const std::vector<Direction>& directions : directions_) {
    const auto negative = std::ranges::find(directions, true, &Direction::was_negative);
    if (negative != directions.end()) messages.push_back(negative_rate_warning(negative->subject));
  }
  return messages;
}

}  // namespace popfield::split
