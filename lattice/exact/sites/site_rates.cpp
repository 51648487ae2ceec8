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

const double* SiteRates::remember(const Count* counts, std::size_t state) {
  rows_[state] = compute(counts, &remembered_[remembered_rows_ * size_]);
  ++remembered_rows_;
  return rows_[state];
}

[[gnu::always_inline]] inline double SiteRates::rate_of(const Attempt& attempt, const Count* counts,
                                                        std::int64_t room) {
  if (const std::optional<Meeting>& meeting = attempt.meeting)
    return meeting->coefficient * meeting->bound(counts[meeting->own_species]);
  if (attempt.own_growth > room && attempt.kind == Attempt::Kind::local) return 0;
  const Propensity rate = propensity(attempt.law, counts, densities_);
  if (rate.was_negative) troubles_.note_negative(attempt.channel);
  return rate.value;
}

const double* SiteRates::compute(const Count* counts, double* row) {
  std::int64_t room = capacity_;
  for (std::size_t species = 0; species < species_count_; ++species) {
    room -= counts[species];
    if (counts[species] > max_count) [[unlikely]] {
      troubles_.note_explosion(species);
      failed_ = true;
    }
  }
  double total = 0;
  double* sum = row;
  for (const Attempt& attempt : attempts_.list) {
    total += rate_of(attempt, counts, room);
    *sum++ = total;
  }
  if (!std::isfinite(total)) [[unlikely]] {
    std::size_t first = 0;
    while (std::isfinite(row[first])) ++first;
    troubles_.note_not_finite(attempts_.list[first].channel, row[first], counts);
    failed_ = true;
  }
  if (failed_) std::fill_n(row, size_, 0);
  return row;
}

std::string SiteRates::failure(double time) const {
  POPFIELD_EXPECTS(failed());
  return troubles_.fault(time).value_or(time_factors_.fault());
}

std::vector<std::string> SiteRates::warnings() const {
  std::vector<std::string> messages = time_factors_.warnings();
  for (std::string& message : troubles_.warnings()) messages.push_back(std::move(message));
  return messages;
}

}  // namespace popfield::exact
