#include "lattice/exact/sites/site_rates.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "lattice/exact/sites/time_after.hpp"
#include "lattice/landscape/survey.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::exact {
namespace {

SiteRates::Needs needs_of(std::span<const Attempt> attempts, const RateForms& forms, const Lattice& lattice) {
  if (!forms.reservoirs.empty() || attempts.back().tier() == Attempt::Tier::worked_out)
    return SiteRates::Needs::working_out;
  const auto has_factor = [](const Attempt& attempt) {
    return attempt.form.map || attempt.part == Attempt::Part::doubtful || attempt.direction >= 0;
  };
  return lattice.mask || std::ranges::any_of(attempts, has_factor) ? SiteRates::Needs::factors : SiteRates::Needs::sums;
}

/// DensityFormula::propensity, which takes only the densities that the formula reads.
Propensity sparse_propensity(const DensityFormula& law, const Count* counts, std::span<const std::uint32_t> read,
                             std::span<double> densities) {
  if (law.reactants.propensity([counts](int species) { return counts[species]; }) == 0) return {};
  const double volume = law.reactants.volume;
  for (const std::uint32_t species : read) densities[species] = counts[species] / volume;
  const double value = volume * law.formula(densities);
  return value < 0 ? law.propensity(counts, densities) : Propensity{value};
}

}  // namespace

SiteRates::SiteRates(const Model& model, const ChannelTable& table)
    : species_count_(model.species.size()),
      bits_(bits_per_species(species_count_)),
      capacity_(model.lattice.capacity ? *model.lattice.capacity : std::numeric_limits<std::int64_t>::max()),
      time_factors_(model, table),
      variation_(model, table),
      attempts_(compile_attempts(model, table, time_factors_, variation_.forms())),
      size_(attempts_.list.size()),
      plain_size_(std::ranges::count(attempts_.list, Attempt::Tier::plain, &Attempt::tier)),
      varies_(!variation_.forms().factors.empty()),
      needs_(needs_of(attempts_.list, variation_.forms(), model.lattice)),
      rows_(std::size_t{1} << bits_ * species_count_),
      remembered_(size_ << bits_ * species_count_),
      scratch_(size_),
      densities_(species_count_),
      piece_sums_(size_),
      piece_bounds_(size_, 1),
      first_levers_(first_lever_values(model)),
      scales_(size_, 1),
      fewest_counts_(species_count_, 1),
      is_well_mixed_(model.lattice.well_mixed()) {
  if (!varies_) return;
  const std::vector<double> mean_start = survey_of(model).mean_start;
  for (std::size_t species = 0; species < species_count_; ++species) {
    Count& fewest = fewest_counts_[species];
    for (const Channel& channel : table.all()) fewest = std::max<Count>(fewest, channel.reactants[species]);
    const double mean = std::ceil(mean_start[species] * model.lattice.volume);
    start_counts_.push_back(static_cast<Count>(std::clamp<double>(mean, fewest, max_count)));
  }
  typical_counts_ = start_counts_;
}

void SiteRates::cover(const Box& box) {
  variation_.surroundings().cover(box);
  for (const Attempt& attempt : attempts_.list) {
    if (attempt.form.map && attempt.tier() == Attempt::Tier::mapped)
      maps_.push_back(variation_.surroundings().term(*attempt.form.map));
  }
}

bool SiteRates::start(const Seed& seed) {
  time_factors_.start(seed);
  set_levers(first_levers_);
  const bool is_new_land = variation_.surroundings().start(seed);
  if (is_new_land && !variation_.forms().reservoirs.empty()) plans_.clear();  // They rest on the terms along the walls.
  return is_new_land;
}

void SiteRates::renew(double time, const Count* counts) {
  if (!varies_) return;
  for (std::size_t species = 0; species < species_count_; ++species) {
    typical_counts_[species] =
        counts != nullptr ? std::max(counts[species], fewest_counts_[species]) : start_counts_[species];
  }
  for (std::size_t index = 0; index < size_ && variation_.has_epochs(); ++index) {
    const double law = law_of(attempts_.list[index], typical_counts_.data(), max_count).value;
    scratch_[index] = std::isfinite(law) ? law : 0;
  }
  enter(epoch_after({std::min(variation_.epoch().start, time), time}, counts == nullptr || time == 0));
  for (std::size_t index = 0; index < size_ && variation_.has_epochs(); ++index) {
    const Attempt& attempt = attempts_.list[index];
    const double rate = scratch_[index] * scales_[index];
    if (!attempt.form.local && variation_.epoch().is_too_coarse_for(rate))
      variation_.troubles().note_too_fast(0, attempt.channel, rate, time);
  }
}

Period SiteRates::epoch_after(Period before, bool recurs) {
  constexpr std::size_t most_plans = 4096;
  if (!variation_.has_epochs()) return {before.end};
  std::vector<double> key = variation_.surroundings().levers;
  key.insert(key.end(), {before.start, before.end});
  key.insert(key.end(), typical_counts_.begin(), typical_counts_.end());
  for (const Attempt& attempt : attempts_.list) {
    if (const std::optional<Meeting>& meeting = attempt.meeting)
      key.insert(key.end(), {meeting->leads() ? 1.0 : 0.0, meeting->sharing.usual, meeting->sharing.crowded});
  }
  if (const auto known = plans_.find(key); known != plans_.end()) return known->second;
  variation_.plan(attempts_.list, scratch_, typical_counts_.data(), before);
  if (recurs && !failed() && plans_.size() < most_plans) plans_.emplace(std::move(key), variation_.epoch());
  return variation_.epoch();
}

void SiteRates::enter(Period epoch) {
  variation_.enter(attempts_.list, start_counts_.data(), epoch);
  if (std::ranges::equal(scales_, variation_.scales())) return;
  scales_ = variation_.scales();
  if (tree_) tree_->set_scales(scales_);
  forget_rows();
}

std::vector<double> SiteRates::save_shared() const {
  std::vector<double> values = variation_.surroundings().levers;
  if (varies_) values.insert(values.end(), {variation_.epoch().start, variation_.epoch().end});
  return values;
}

void SiteRates::load_shared(std::span<const double> values) {
  const std::size_t levers = first_levers_.size();
  POPFIELD_EXPECTS(values.size() == levers + (varies_ ? 2 : 0));
  set_levers(values.first(levers));
  if (varies_) enter({values[levers], values[levers + 1]});
}

void SiteRates::forget_rows() {
  for (const std::uint32_t state : remembered_states_) rows_[state] = nullptr;
  remembered_states_.clear();
  forget_sites();
}

/// A row with trouble is not remembered: the next site in that state must hear of it too.
const double* SiteRates::remember(const Count* counts, std::size_t state) {
  const std::uint64_t earlier_reports = reports_;
  const double* row = compute(counts, &remembered_[remembered_states_.size() * size_]);
  if (reports_ == earlier_reports) {
    rows_[state] = row;
    remembered_states_.push_back(static_cast<std::uint32_t>(state));
  }
  return row;
}

[[gnu::always_inline]] inline Propensity SiteRates::rate_of(const Attempt& attempt, const Count* counts,
                                                            std::int64_t room) {
  if (const std::optional<Meeting>& meeting = attempt.meeting)
    return {meeting->coefficient * meeting->unweighted_bound(counts[meeting->own_species])};
  if (attempt.own_growth > room && attempt.kind == Attempt::Kind::local) return {};
  return propensity(attempt.law, counts, densities_);
}

/// All of an attempt's rate that depends on the counts alone.
Propensity SiteRates::law_of(const Attempt& attempt, const Count* counts, std::int64_t room) {
  return with_factor_of_counts(attempt, counts, rate_of(attempt, counts, room));
}

Propensity SiteRates::with_factor_of_counts(const Attempt& attempt, const Count* counts, Propensity rate) {
  if (!attempt.form.of_counts || rate.value == 0) return rate;
  const double factor = variation_.of_counts(*attempt.form.of_counts, counts);
  return factor < 0 ? Propensity{0, is_clearly_negative(factor)} : Propensity{rate.value * factor};
}

bool SiteRates::may_act(const Count* counts) {
  const std::int64_t room = capacity_ - std::accumulate(counts, counts + species_count_, std::int64_t{0});
  return std::ranges::any_of(attempts_.list,
                             [&](const Attempt& attempt) { return law_of(attempt, counts, room).value != 0; });
}

template <bool varies>
const double* SiteRates::compute_rates(const Count* counts, double* sums) {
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
  std::size_t index = 0;
  Propensity law;
  for (const Attempt& attempt : attempts_.list) {
    if (!varies || attempt.part != Attempt::Part::doubtful)  // That follows its twin.
      law = varies && attempt.form.of_counts ? law_of(attempt, counts, room) : rate_of(attempt, counts, room);
    if (law.was_negative && !variation_.troubles().was_negative(attempt.channel)) [[unlikely]]
      report_trouble(counts);
    const double rate = varies ? law.value * scales_[index] : law.value;
    total += rate;
    sums[index] = !varies || index < plain_size_ ? total : rate;
    ++index;
  }
  if (!std::isfinite(total)) [[unlikely]]
    return stand_still();
  return sums;
}

template const double* SiteRates::compute_rates<false>(const Count*, double*);
template const double* SiteRates::compute_rates<true>(const Count*, double*);

std::size_t SiteRates::search(const double* cumulative, double point) const {
  std::size_t first = 0;
  for (std::size_t left = plain_size_; left > 1; left -= left / 2)
    first += left / 2 * static_cast<std::size_t>(cumulative[first + left / 2 - 1] <= point);
  return first;
}

std::optional<RateTree> SiteRates::plan_tree() const {
  // On a lattice an event needs the sums of up to four states, so the tree pays sooner.
  const std::size_t most_scanned = is_well_mixed_ ? 24 : 16;
  if (plain_size_ <= most_scanned || capacity_ < std::int64_t{1} << bits_) return std::nullopt;
  return RateTree(attempts().first(plain_size_), variation_.forms(), species_count_,
                  capacity_ < std::numeric_limits<std::int64_t>::max());
}

std::size_t SiteRates::tree_bytes_per_site() const {
  const std::optional<RateTree> tree = plan_tree();
  return tree ? (weights_place + tree->size()) * sizeof(double) : 0;
}

void SiteRates::keep_trees(Index sites) {
  tree_ = plan_tree();
  if (!tree_) return;
  tree_->set_scales(scales_);
  kept_size_ = weights_place + tree_->size();
  kept_ = ZeroedArray<double>(sites * kept_size_);
  kept_.prefer_huge_pages();
  tree_row_.resize(size_);
  earlier_counts_.resize(species_count_);
  first_changes_.push_back(0);
  for (const Attempt& attempt : attempts_.list) {
    species_read_.push_back(species_read_by(attempt, variation_.forms(), species_count_));
    for (const std::vector<int>* change : {&attempt.own_change, &attempt.other_change}) {
      for (const CountChange& entry : sparse_change(*change)) changes_.push_back(entry);
      first_changes_.push_back(static_cast<std::uint32_t>(changes_.size()));
    }
  }
}

/// One rate of `compute_rates`, at a cost that does not grow with the number of species.
double SiteRates::lone_rate(std::size_t index, const Count* counts, std::int64_t room) {
  const Attempt& attempt = attempts_.list[index];
  const auto* formula = std::get_if<DensityFormula>(&attempt.law);
  Propensity law;
  if (formula == nullptr) {
    law = law_of(attempt, counts, room);
  } else if (attempt.own_growth <= room || attempt.kind != Attempt::Kind::local) {
    law = with_factor_of_counts(attempt, counts, sparse_propensity(*formula, counts, species_read_[index], densities_));
  }
  if (law.was_negative && !variation_.troubles().was_negative(attempt.channel)) [[unlikely]]
    report_trouble(counts);
  return law.value * scales_[index];
}

[[gnu::always_inline]] inline void SiteRates::refresh(std::span<const std::uint32_t> nodes, const Count* counts,
                                                      double* kept) {
  const std::int64_t room = capacity_ - static_cast<std::int64_t>(kept[particles_place]);
  const auto single = [&](std::size_t index) { return lone_rate(index, counts, room); };
  double* const weights = kept + weights_place;
  for (const std::uint32_t node : nodes) weights[node] = tree_->weight(node, counts, room, weights, single);
}

/// A state that the tree cannot sum is left to the scan, which knows what to report.
const double* SiteRates::row_from_tree(std::uint32_t site, const Count* counts) {
  if (has_remembered_row(counts)) {
    forget_site(site);
    return cumulative(counts);
  }
  double* const kept = &kept_[site * kept_size_];
  if (!has_weights(site)) [[unlikely]] {
    if (*std::max_element(counts, counts + species_count_) > max_count) return cumulative(counts);
    kept[stamp_place] = stamp_;
    kept[particles_place] = static_cast<double>(std::accumulate(counts, counts + species_count_, std::int64_t{0}));
    refresh(tree_->all_nodes(), counts, kept);
  }
  double total = tree_row_[plain_size_ - 1] = kept[weights_place + RateTree::root];
  for (std::size_t index = plain_size_; index < size_; ++index) {
    tree_row_[index] = lone_rate(index, counts, capacity_ - static_cast<std::int64_t>(kept[particles_place]));
    total += tree_row_[index];
  }
  return std::isfinite(total) ? tree_row_.data() : cumulative(counts);
}

/// A point beyond the total gives the last plain attempt, as in `choose`.
std::size_t SiteRates::choose_among_many(std::uint32_t site, const Count* counts, const double* row,
                                         double point) const {
  if (row != tree_row_.data()) return search(row, point);
  if (plain_size_ < size_ && point >= row[plain_size_ - 1]) return plain_size_ - 1;
  const double* const weights = &kept_[site * kept_size_ + weights_place];
  return tree_->choose(counts, point, [&](std::uint32_t node) { return tree_->row(node, counts, weights); });
}

/// All the changes are in the counts already, so no rate is taken of a state that never was.
[[gnu::always_inline]] inline void SiteRates::follow(std::uint32_t site, const Count* counts,
                                                     std::span<const CountChange> changes) {
  if (!has_weights(site)) return;
  std::int64_t growth = 0;
  for (const CountChange& change : changes) {
    if (counts[change.species] > max_count) [[unlikely]]
      return forget_site(site);
    growth += change.amount;
  }
  double* const kept = &kept_[site * kept_size_];
  const std::int64_t earlier_room = capacity_ - static_cast<std::int64_t>(kept[particles_place]);
  kept[particles_place] += static_cast<double>(growth);
  for (const CountChange& change : changes) refresh(tree_->readers_of(change.species), counts, kept);
  if (earlier_room - std::max<std::int64_t>(growth, 0) < tree_->ample_room() && growth != 0)
    refresh(tree_->readers_of_room(), counts, kept);
}

void SiteRates::change_counts(std::uint32_t site, Count* counts, const Attempt& attempt, Side side) {
  const std::uint32_t* const first = &first_changes_[2 * static_cast<std::size_t>(&attempt - attempts_.list.data())];
  const std::span<const CountChange> changes(changes_.data() + first[side == Side::other ? 1 : 0],
                                             changes_.data() + first[side == Side::own ? 1 : 2]);
  for (const CountChange& change : changes) counts[change.species] += change.amount;
  follow(site, counts, changes);
}

void SiteRates::follow_earlier_counts(std::uint32_t site, const Count* counts) {
  found_changes_.clear();
  for (std::uint32_t species = 0; species < species_count_; ++species) {
    if (counts[species] != earlier_counts_[species])
      found_changes_.push_back({species, static_cast<int>(counts[species] - earlier_counts_[species])});
  }
  follow(site, counts, found_changes_);
}

void SiteRates::check_maps(const Spot& spot) {
  for (std::size_t index = plain_size_; index < size_; ++index) {
    const Attempt& attempt = attempts_.list[index];
    const double value = attempt.form.map ? variation_.surroundings().term(*attempt.form.map)[spot.site] : 0;
    if (is_clearly_negative(value)) variation_.troubles().note_negative(attempt.channel);
    if (!(value < HUGE_VAL)) variation_.troubles().note_not_finite(spot.global, attempt.channel, value, nullptr);
  }
}

SiteRates::Piece SiteRates::add_up(const Spot& spot, const double* row, Period period) {
  Piece piece{.period = period, .total = row[plain_size_ - 1]};
  std::optional<std::size_t> known;  // The directions of a hop share their factor.
  Band band;
  for (std::size_t index = plain_size_; index < size_; ++index) {
    const Attempt& attempt = attempts_.list[index];
    double rate = attempt.crossing && !spot.on_shore ? 0 : row[index];
    if (attempt.form.map) rate *= std::max(variation_.surroundings().term(*attempt.form.map)[spot.site], 0.0F);
    if (attempt.form.local && rate > 0) {
      if (known != attempt.form.local) band = variation_.band(*attempt.form.local, spot.place(), period);
      known = attempt.form.local;
      piece.may_be_negative = piece.may_be_negative || band.starts_negative;
      piece_bounds_[index] = band.upper;
      if (const std::optional<Meeting>& meeting = attempt.meeting; meeting && meeting->weight) {
        const double actors = spot.counts[meeting->own_species];
        const double weighted = actors * band.upper / variation_.typical(*meeting->weight);
        rate *= meeting->reweighting(actors, weighted);
      }
      piece.waste += rate * (band.upper - band.usual);
      rate *= band.upper;
    }
    piece.total += rate;
    piece_sums_[index] = piece.total;
    if (std::isfinite(piece.total) && !(attempt.form.local && period.is_too_coarse_for(rate * band.usual / band.upper)))
      continue;
    piece.unbounded = index;
    break;
  }
  if (watches_crowds() && !piece.unbounded) add_crowds(spot, row, piece);
  return piece;
}

void SiteRates::share(std::size_t channel, const Sharing& sharing) {
  watching_.clear();
  for (std::size_t index = 0; index < size_; ++index) {
    std::optional<Meeting>& meeting = attempts_.list[index].meeting;
    if (!meeting) continue;
    if (attempts_.list[index].channel == channel) meeting->sharing = sharing;
    if (meeting->is_actor && meeting->sharing.watches()) watching_.push_back({index});
  }
  forget_rows();
}

void SiteRates::add_crowds(const Spot& spot, const double* row, Piece& piece) {
  const double alone = piece.total;
  for (auto& [index, sum] : watching_) {
    sum = 0;
    const std::optional<Meeting>& meeting = attempts_.list[index].meeting;
    if (!meeting || (meeting->weight && row[index] == 0)) continue;
    const double scale = meeting->weight ? variation_.typical(*meeting->weight) : scales_[index];
    double actors = spot.counts[meeting->own_species];
    if (meeting->weight) actors *= piece_bounds_[index] / scale;
    const double excess = actors - meeting->sharing.most_actors();
    if (excess <= 0) continue;
    const double rate = meeting->coefficient * scale * excess * crowds_in_range_(attempts_.list[index], spot.site);
    if (rate == 0) continue;
    sum = piece.total += rate;
    piece.crowds_from = alone;
    if (!std::isfinite(sum)) piece.unbounded = index;
  }
  if (alone > 0) piece.waste *= piece.total / alone;
}

SiteRates::Choice SiteRates::choose_crowd(double point) const {
  Choice choice;
  for (const auto& [index, sum] : watching_) {
    if (sum > 0) choice = {&attempts_.list[index], piece_bounds_[index], true};
    if (point < sum) break;
  }
  return choice;
}

/// Halves the epoch while the site would waste many attempts. The pieces depend on its counts, and not on `time`.
SiteRates::Piece SiteRates::piece_at(const Spot& spot, const double* row, double time) {
  constexpr double few_attempts = 16;
  for (Period period = variation_.epoch();;) {
    Piece piece = add_up(spot, row, period);
    piece.pole = time;
    if (period.is_one_instant()) return piece;
    if (piece.unbounded) {
      const std::optional<std::size_t> factor = attempts_.list[*piece.unbounded].form.local;
      if (!factor || !variation_.forms().factors[*factor].names_time() || std::isfinite(piece.total)) return piece;
      if (const std::optional<double> pole = variation_.pole_near(*factor, spot.place(), period)) {
        piece.pole = *pole;
        return piece;
      }
    } else if (2 * piece.waste <= piece.total || piece.waste * period.length() <= few_attempts) {
      return piece;
    }
    const double middle = period.middle();
    (time <= middle ? period.end : period.start) = middle;
  }
}

void SiteRates::note_unbounded(const Spot& spot, const Piece& piece, double time) {
  if (!spot.is_owned || !piece.unbounded) return;
  const Attempt& attempt = attempts_.list[*piece.unbounded];
  if (std::isfinite(piece.total))
    return variation_.troubles().note_too_fast(spot.global, attempt.channel, piece.total, time);
  if (attempt.form.local) variation_.value(*attempt.form.local, spot.place(), time, spot);  // It may say more.
  variation_.troubles().note_pole(spot.global, attempt.channel, piece.pole, spot.counts);
}

double SiteRates::next_attempt(const Spot& spot, double now, double wait) {
  const double* row = cumulative_at(spot.site, spot.counts);
  const double first = time_after(now, 0);
  Piece piece = piece_at(spot, row, first);
  if (piece.unbounded) {
    note_unbounded(spot, piece, first);
    return HUGE_VAL;
  }
  // A negative rate makes no attempt that could notice it.
  for (std::size_t index = plain_size_; piece.may_be_negative && spot.is_owned && index < size_; ++index) {
    const Attempt& attempt = attempts_.list[index];
    if (attempt.form.local && row[index] > 0 && !variation_.troubles().was_negative(attempt.channel))
      variation_.value(*attempt.form.local, spot.place(), first, spot);
  }
  while (true) {
    const double time = piece.total > 0 ? time_after(now, wait / piece.total) : HUGE_VAL;
    if (time <= piece.period.end || piece.period.end >= epoch_end()) return time;
    wait = std::max(wait - piece.total * (piece.period.end - now), 0.0);
    now = piece.period.end;
    piece = piece_at(spot, row, time_after(now, 0));
    if (piece.unbounded) return time_after(now, 0);  // The site fails then, unless its counts have changed.
  }
}

SiteRates::Choice SiteRates::choose_at(const Spot& spot, double time, double pick) {
  const double* row = cumulative_at(spot.site, spot.counts);
  const Piece piece = piece_at(spot, row, time);
  note_unbounded(spot, piece, time);
  if (piece.unbounded || piece.total == 0) return {};
  const double point = pick * piece.total;
  if (point >= piece.crowds_from) return choose_crowd(point);
  if (point < row[plain_size_ - 1] || plain_size_ == size_)
    return {&attempts_.list[choose_plain(spot.site, spot.counts, row, point)]};
  std::size_t index = plain_size_;
  while (index + 1 < size_ && piece_sums_[index] <= point) ++index;
  return {&attempts_.list[index], piece_bounds_[index]};
}

bool SiteRates::passes_factors(const Choice& choice, const Spot& spot, double time, Generator& random) {
  const Attempt& attempt = *choice.attempt;
  const RateForm& form = attempt.form;
  if (!passes_time_factor(attempt, time, random, spot.is_owned ? Asker::owned_site : Asker::ghost)) return false;
  if (form.of_time && attempt.part == Attempt::Part::doubtful)
    return variation_.resolves_doubt(*form.of_time, time, random.uniform(), spot);
  if (!form.local || (attempt.meeting && attempt.meeting->weight) || variation_.forms().factors[*form.local].is_still())
    return true;
  return random.uniform() * choice.bound < variation_.value(*form.local, spot.place(), time, spot);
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
  RateTroubles& troubles = variation_.troubles();
  std::int64_t room = capacity_;
  for (std::size_t species = 0; species < species_count_; ++species) {
    room -= counts[species];
    if (counts[species] <= max_count) continue;
    troubles.note_explosion(site, species);
    return;
  }
  double total = 0;
  for (std::size_t index = 0; index < size_; ++index) {
    const Attempt& attempt = attempts_.list[index];
    const Propensity law = law_of(attempt, counts, room);
    if (law.was_negative) troubles.note_negative(attempt.channel);
    total += std::isfinite(law.value) ? law.value * scales_[index] : law.value;
    if (std::isfinite(total)) continue;
    troubles.note_not_finite(site, attempt.channel, total, counts);
    return;
  }
}

void SiteRates::mark() {
  POPFIELD_EXPECTS(!failed());
  variation_.troubles().mark();
  time_factors_.mark();
}

void SiteRates::roll_back() {
  // Rows were remembered on the strength of a warning that is now withdrawn.
  if (variation_.troubles().has_new_warnings()) forget_rows();
  variation_.troubles().roll_back();
  time_factors_.roll_back();
  noise_failed_ = false;
}

std::optional<Fault> SiteRates::fault(double time) const {
  if (std::optional<Fault> of_state = variation_.troubles().fault(time)) return of_state;
  return time_factors_.fault();
}

std::vector<std::string> SiteRates::warnings() const {
  std::vector<std::string> messages = time_factors_.warnings();
  for (std::string& message : variation_.troubles().warnings()) messages.push_back(std::move(message));
  return messages;
}

}  // namespace popfield::exact
