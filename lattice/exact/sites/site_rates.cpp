#include "lattice/exact/sites/site_rates.hpp"

#include <cmath>
#include <limits>

#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {

SiteRates::SiteRates(const Model& model, const ChannelTable& table)
    : species_count_(model.species.size()),
      bits_(bits_per_species(species_count_)),
      capacity_(model.lattice.capacity ? *model.lattice.capacity : std::numeric_limits<std::int64_t>::max()),
      time_factors_(model, table),
      attempts_(compile_attempts(model, table, time_factors_)),
      size_(attempts_.list.size()),
      rows_(std::size_t{1} << bits_ * species_count_),
      remembered_(size_ << bits_ * species_count_),
      scratch_(size_),
      densities_(species_count_),
      troubles_(model, table) {}

/// A row with trouble is not remembered: the next site in that state must hear of it too.
const double* SiteRates::remember(const Count* counts, std::size_t state) {
  const std::uint64_t earlier_reports = reports_;
  const double* row = compute(counts, &remembered_[remembered_rows_ * size_]);
  if (reports_ == earlier_reports) {
    rows_[state] = row;
    ++remembered_rows_;
  }
  return row;
}

[[gnu::always_inline]] inline Propensity SiteRates::rate_of(const Attempt& attempt, const Count* counts,
                                                            std::int64_t room) {
  if (const std::optional<Meeting>& meeting = attempt.meeting)
    return {meeting->coefficient * meeting->bound(counts[meeting->own_species])};
  if (attempt.own_growth > room && attempt.kind == Attempt::Kind::local) return {};
  return propensity(attempt.law, counts, densities_);
}

const double* SiteRates::compute(const Count* counts, double* sums) {
  const auto stand_still = [&] {
    report_trouble(counts);
    std::fill_n(sums, size_, 0);
    return sums;
  };
  std::int64_t room = capacity_;
  for (std::size_t species = 0; species < species_count_; ++species) {
    room -= counts[species];
    if (counts[species] > max_count) [[unlikely]]
      return stand_still();
  }
  double total = 0;
  double* sum = sums;
  for (const Attempt& attempt : attempts_.list) {
    const Propensity rate = rate_of(attempt, counts, room);
    if (rate.was_negative && !troubles_.was_negative(attempt.channel)) [[unlikely]]
      report_trouble(counts);
    total += rate.value;
    *sum++ = total;
  }
  if (!std::isfinite(total)) [[unlikely]]
    return stand_still();
  return sums;
}

void SiteRates::report_trouble(const Count* counts) {
  ++reports_;
  if (listener_) listener_(counts);
}

bool SiteRates::has_trouble(const Count* counts) {
  const std::uint64_t earlier_reports = reports_;
  std::function<void(const Count*)> listener = std::exchange(listener_, nullptr);
  compute(counts, scratch_.data());
  listener_ = std::move(listener);
  return reports_ != earlier_reports;
}

void SiteRates::note_troubles(const Count* counts, Index site) {
  std::int64_t room = capacity_;
  for (std::size_t species = 0; species < species_count_; ++species) {
    room -= counts[species];
    if (counts[species] <= max_count) continue;
    troubles_.note_explosion(site, species);
    failed_ = true;
    return;
  }
  double total = 0;
  for (const Attempt& attempt : attempts_.list) {
    const Propensity rate = rate_of(attempt, counts, room);
    if (rate.was_negative) troubles_.note_negative(attempt.channel);
    total += rate.value;
    if (std::isfinite(total)) continue;
    troubles_.note_not_finite(site, attempt.channel, total, counts);
    failed_ = true;
    return;
  }
}

void SiteRates::mark() {
  POPFIELD_EXPECTS(!failed_);
  troubles_.mark();
  time_factors_.mark();
}

void SiteRates::roll_back() {
  // Rows were remembered on the strength of a warning that is now withdrawn.
  if (troubles_.has_new_warnings()) {
    std::fill_n(&rows_[0], std::size_t{1} << bits_ * species_count_, nullptr);
    remembered_rows_ = 0;
  }
  troubles_.roll_back();
  time_factors_.roll_back();
  failed_ = false;
}

std::optional<Fault> SiteRates::fault(double time) const {
  if (std::optional<Fault> of_state = troubles_.fault(time)) return of_state;
  return time_factors_.fault();
}

std::vector<std::string> SiteRates::warnings() const {
  std::vector<std::string> messages = time_factors_.warnings();
  for (std::string& message : troubles_.warnings()) messages.push_back(std::move(message));
  return messages;
}

}  // namespace popfield::exact
