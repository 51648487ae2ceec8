#include "lattice/split/reactions/reactor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

namespace popfield::split {
namespace {

SiteTerms terms_of_reactions(const Model& model, std::span<const SplitReaction> reactions) {
  const Variables variables(model);
  SiteTerms terms;
  for (const SplitReaction& reaction : reactions) {
    if (reaction.varying) add_terms(reaction.varying->form, variables, terms);
  }
  return terms;
}

std::vector<SiteReaction> reactions_per_step(const Model& model, std::span<const SplitReaction> reactions,
                                             SiteTerms& terms) {
  std::vector<SiteReaction> all;
  for (const SplitReaction& reaction : reactions) {
    SiteReaction& own = all.emplace_back(reaction.on_site);
    own.law.coefficient *= model.run.step.value_or(0);
    if (!reaction.varying) continue;
    const RateForm& form = reaction.varying->form;
    if (form.of_site) own.site_term = term_of(*form.of_site, Variables(model), terms);
    if (form.local) own.formula = std::make_shared<MeanRate>(*form.local, model, terms);
  }
  return all;
}

}  // namespace

Reactor::Reactor(const Model& model, const ChannelTable& table, std::vector<SplitReaction> reactions, const Box& block,
                 Surroundings& surroundings, FirstFault& fault)
    : species_names_(model.species_names()),
      step_length_(model.run.step.value_or(0)),
      whole_(model.lattice.box()),
      block_(block),
      reactions_(std::move(reactions)),
      surroundings_(&surroundings),
      fault_(&fault),
      noisy_factors_(model, table),
      terms_(terms_of_reactions(model, reactions_)),
      columns_(model, terms_, block),
      kernel_(reactions_per_step(model, reactions_, terms_), model.species.size(), terms_.terms().size()),
      kernel_usable_(kernel_.usable()),
      site_process_(kernel_.reactions, model.species.size()),
      tabled_(TabledReactions::if_faster(model, reactions_)),
      rates_(reactions_.size()),
      has_noisy_rates_(std::ranges::any_of(table.all(), [](const Channel& channel) { return !channel.is_steady(); })),
      can_join_halves_(!has_noisy_rates_),
      site_counts_(model.species.size()) {
  if (whole_.sites() >= BusySites::smallest_lattice) busy_sites_.emplace(kernel_.reactions, model.species.size());
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    const SiteReaction& own = kernel_.reactions[index];
    rates_[index].coefficients.fill(own.law.coefficient);
    const std::optional<VaryingRule>& varying = reactions_[index].varying;
    if (!varying) continue;
    has_varying_rates_ = true;
    if (varying->form.of_time) rates_[index].of_time.emplace(*varying->form.of_time, model, terms_);
    if (own.formula && own.formula->changes_with_time()) can_join_halves_ = false;
  }
  if (model.run.method == Method::leap) {
    leaps_.emplace(kernel_.reactions, model.species.size(), terms_.terms().size());
    can_join_halves_ = false;
  }
}

std::size_t Reactor::floats_per_site(const Model& model, std::span<const SplitReaction> reactions) {
  return terms_of_reactions(model, reactions).terms().size();
}

void Reactor::start(const Seed& seed, const Landscape& landscape) {
  seed_ = seed;
  noisy_factors_.start(seed);
  columns_.start(landscape);
  check_site_factors();
}

void Reactor::check_site_factors() {
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    const std::optional<std::size_t> term = kernel_.reactions[index].site_term;
    if (!term) continue;
    const float* const factors = columns_.from(0)[*term];
    for (Index site = 0, sites = block_.sites(); site < sites; ++site) {
      if (factors[site] < rounded_zero) rates_[index].was_negative = true;
      if (std::isfinite(factors[site])) continue;
      const Index global = whole_.index_of(block_.point_at(site));
      fault_->note(global, not_finite_message(reactions_[index].subject(), " on some sites", 0));
      break;
    }
  }
}

void Reactor::prepare_half_before(std::uint64_t step) {
  set_keys(step, 0);
  set_periods(static_cast<double>(step) - 0.5, can_join_halves_);
}

void Reactor::prepare_half_after(std::uint64_t step) {
  // The first step has no half before, whose numbers are then free.
  set_keys(step, step > 0 || has_noisy_rates_ ? 1 : 0);
  set_periods(static_cast<double>(step), false);
}

bool Reactor::join_half_after() {
  if (!can_join_halves_) return false;
  duration_ = 1;
  if (has_varying_rates_) note_troubles(1);
  return true;
}

void Reactor::set_keys(std::uint64_t step, std::uint32_t part) {
  const float dither = static_cast<float>(seed_.key(Stream::dither, part).block(0, step)[0] >> 8) * 0x1p-24F;
  randomness_ = {seed_.key(Stream::first_reaction, part), seed_.key(Stream::later_reactions, part), step, dither};
  busy_key_ = seed_.key(Stream::busy_site, part);
  if (tabled_) tabled_->set_keys(seed_, step, part);
  if (leaps_) leap_key_ = seed_.key(Stream::busy_site, 2 + part);
  duration_ = 0.5F;
}

void Reactor::set_periods(double from_step, bool looks_ahead) {
  if (!has_noisy_rates_ && !has_varying_rates_) return;
  const double half = step_length_ / 2;
  const double from = from_step * step_length_;
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    Rates& rates = rates_[index];
    if (const std::optional<std::size_t> channel = reactions_[index].noisy_channel) {
      rates.means.fill({noisy_factors_.average(*channel, from, from + half)});
    } else if (!reactions_[index].varying) {
      continue;
    }
    if (std::optional<MeanRate>& factor = rates.of_time) {
      const auto mean_from = [&](double start) {
        factor->set_period(start, start + half, *surroundings_);
        factor->forget_negative();
        return HalfMean{factor->value(), factor->was_negative()};
      };
      rates.means.fill(mean_from(from));
      if (looks_ahead && factor->changes_with_time()) rates.means[1] = mean_from(from + half);
    }
    if (const auto& formula = kernel_.reactions[index].formula) formula->set_period(from, from + half, *surroundings_);
    set_coefficients(index);
  }
  kernel_usable_ = kernel_.usable();
  note_troubles(0);
  if (const std::optional<Fault>& fault = noisy_factors_.fault()) fault_->note(0, fault->message);
}

void Reactor::set_coefficients(std::size_t index) {
  const SplitReaction& reaction = reactions_[index];
  Rates& rates = rates_[index];
  for (std::size_t half = 0; half < 2; ++half) {
    const double mean = std::isfinite(rates.means[half].value) ? rates.means[half].value : 0;
    double& coefficient = rates.coefficients[half];
    coefficient = reaction.on_site.law.coefficient_at(mean) * step_length_;
    // The tail of a pulse must not make the kernel unusable. Even on a full site it stands for 10^-11 events.
    const bool may_vanish = rates.of_time && reaction.on_site.law.factors.size() <= 2;
    if (may_vanish && coefficient <= ReactionKernel::least_coefficient) coefficient = 0;
  }
  const double larger = std::max(rates.coefficients[0], rates.coefficients[1]);
  kernel_.reactions[index].law.coefficient = larger;
  for (std::size_t half = 0; half < 2; ++half)
    kernel_.kept_shares[index][half] = larger > 0 ? static_cast<float>(rates.coefficients[half] / larger) : 1;
}

/// Only once a half is run: the run may end, or an event change the rates, before it.
void Reactor::note_troubles(std::size_t half) {
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    const HalfMean& mean = rates_[index].means[half];
    if (mean.was_negative) rates_[index].was_negative = true;
    if (!std::isfinite(mean.value))
      fault_->note(0, not_finite_message(reactions_[index].subject(), "", fault_->time()));
  }
}

void Reactor::react(const Stretch& stretch, std::span<Count* const> counts) {
  if (reactions_.empty() || !fault_->may_be_at(stretch.global)) return;
  kernel_.stretch_terms = columns_.from(stretch.local);
  if (leaps_ && leap(stretch, counts)) return;
  if (tabled_) {
    for (const auto& [offset, elapsed] : tabled_->run(randomness_, stretch, duration_, counts))
      finish_site(stretch, counts, offset, elapsed);
  } else if (kernel_usable_) {
    kernel_.run(randomness_, stretch, duration_, counts);
    if (!kernel_.set_aside.empty()) finish_busy_sites(stretch, counts);
  } else {
    for (Index offset = 0; offset < stretch.size; ++offset) {
      if (kernel_.skipped.empty() || kernel_.skipped[offset] == 0) finish_site(stretch, counts, offset, 0);
    }
  }
}

/// Returns whether that was all. If not, the sites that it has run are marked for the exact events to skip.
bool Reactor::leap(const Stretch& stretch, std::span<Count* const> counts) {
  LeapKernel::Randomness randomness{leap_key_, randomness_.step, randomness_.dither};
  const Index taken = leaps_->run(randomness, stretch, kernel_.stretch_terms, counts);
  while (!leaps_->interludes.empty()) {
    const RandomKey key{busy_key_.low, busy_key_.high + ++randomness.attempt};
    for (const auto& [offset, before, after] : leaps_->interludes)
      run_site(stretch, counts, offset, {0.5 - before, 0.5 - after}, key);
    leaps_->run(randomness, stretch, kernel_.stretch_terms, counts);
  }
  kernel_.skipped = std::span(leaps_->is_taken).first(taken > 0 ? stretch.size : 0);
  return taken == stretch.size;
}

void Reactor::finish_site(const Stretch& stretch, std::span<Count* const> counts, Index offset, double elapsed) {
  run_site(stretch, counts, offset, {elapsed, duration_}, busy_key_);
}

void Reactor::run_site(const Stretch& stretch, std::span<Count* const> counts, Index offset, Interval times,
                       RandomKey key) {
  const Index site = stretch.global + offset;
  if (!fault_->may_be_at(site)) return;
  for (std::size_t species = 0; species < counts.size(); ++species) site_counts_[species] = counts[species][offset];
  Generator random(key.block(site, randomness_.step));
  double elapsed = times.lower;
  // Always pausing half way makes a read the beginning of the same trajectory.
  for (std::size_t half = 0; half < 2; ++half) {
    const double pause = std::min(half == 0 ? 0.5 : 1, times.upper);
    if (pause <= elapsed) continue;
    for (std::size_t index = 0; index < reactions_.size(); ++index) {
      const SiteReaction& own = kernel_.reactions[index];
      const float factor = own.site_term ? std::max(kernel_.stretch_terms[*own.site_term][offset], 0.0F) : 1;
      site_process_.set_coefficient(index, rates_[index].coefficients[half] * factor);
      if (own.formula) own.formula->set_site(kernel_.stretch_terms, offset);
    }
    if (const auto failure = site_process_.run(site_counts_, pause - elapsed, random))
      return note_failure(*failure, site);
    elapsed = pause;
  }
  for (int species = 0; species < std::ssize(counts); ++species) {
    if (site_counts_[species] > max_count) return note_failure(SiteProcess::Explosion{species}, site);
    counts[species][offset] = static_cast<Count>(site_counts_[species]);
  }
}

/// Those that the kernel has set aside.
void Reactor::finish_busy_sites(const Stretch& stretch, std::span<Count* const> counts) {
  std::vector<BusySites::Unfinished> sites, unfinished;
  for (const auto& [offset, elapsed] : kernel_.set_aside)
    (busy_sites_ ? sites : unfinished).push_back({offset, elapsed});
  std::vector<double> coefficients(reactions_.size());
  for (std::size_t half = 0; busy_sites_ && half < (duration_ < 1 ? 1 : 2); ++half) {
    for (std::size_t index = 0; index < reactions_.size(); ++index)
      coefficients[index] = rates_[index].coefficients[half];
    busy_sites_->run({busy_key_, randomness_.step, half, coefficients, kernel_.stretch_terms}, stretch, counts, sites,
                     unfinished);
  }
  for (const auto& [offset, elapsed] : unfinished) finish_site(stretch, counts, offset, elapsed);
}

void Reactor::note_failure(const SiteProcess::Failure& failure, Index site) {
  const auto of_explosion = [&](const SiteProcess::Explosion& cause) {
    return explosion_message(species_names_[cause.species], fault_->time());
  };
  const auto of_formula = [&](const SiteProcess::NotFinite& cause) {
    std::string where = " on a site with ";
    for (std::size_t species = 0; species < species_names_.size(); ++species)
      where += fmt::format("{}{} {}", species > 0 ? ", " : "", site_counts_[species], species_names_[species]);
    return not_finite_message(reactions_[cause.reaction].subject(), where, fault_->time());
  };
  fault_->note(site, std::visit(Overloaded{of_explosion, of_formula}, failure));
}

std::vector<std::string> Reactor::warnings() const {
  std::vector<std::string> messages = noisy_factors_.warnings();
  for (std::size_t index = 0; index < reactions_.size(); ++index) {
    const auto& formula = kernel_.reactions[index].formula;
    if (rates_[index].was_negative || (formula && formula->was_negative()))
      messages.push_back(negative_rate_warning(reactions_[index].subject()));
  }
  return messages;
}

}  // namespace popfield::split
