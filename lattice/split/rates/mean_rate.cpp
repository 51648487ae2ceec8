#include "lattice/split/rates/mean_rate.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

#include "lattice/split/rates/mean_kernel.hpp"
#include "lattice/split/rates/operations.hpp"
#include "lattice/split/vectors/stretch.hpp"

namespace popfield::split {
namespace {

/// A jump within this share of a period from its end is at the end, and only rounding has moved it.
constexpr double end_margin = 1e-7;
constexpr int jump_halvings = 24;
constexpr std::size_t most_jumps = 256;
constexpr int smooth_halvings = 20;
constexpr std::size_t most_smooth_parts = 64;
/// Of the largest value in a period: what stays below it needs no closer look.
constexpr double negligible_share = 1e-7;

std::vector<std::string> arguments_with(const Variables& variables, const SiteTerms& terms) {
  std::vector<std::string> names = variables.names();
  names.insert(names.end(), terms.names().begin(), terms.names().end());
  return names;
}

std::vector<Expression> switches_of(const Expression& expression) {
  using enum algebra::Operation;
  std::vector<Expression> switches;
  for (const AppliedOperation& part : find_operations(expression, {less, less_equal, sign, floor, round, modulo}))
    switches.push_back(part.operation == modulo ? compose("floor(a/b)", {part.first, part.second}) : part.result);
  return switches;
}

}  // namespace

MeanRate::MeanRate(const Expression& expression, const Model& model, SiteTerms terms)
    : variables_(model),
      species_count_(model.species.size()),
      volume_(model.lattice.volume),
      arguments_(arguments_with(variables_, terms)),
      formula_(terms.hoist(expression, variables_), arguments_),
      point_(arguments_.size()),
      box_(arguments_.size()),
      columns_(arguments_.size()) {
  const Dependence on = variables_.dependence_of(expression);
  is_shared_ = !on.on_counts && !on.on_site;
  changes_with_time_ = on.on_time || on.on_noise;
  for (const Expression& part : switches_of(expression)) {
    const Dependence own = variables_.dependence_of(part);
    if (!own.on_time) continue;
    (own.on_counts || own.on_site || own.on_noise ? local_switches_ : shared_switches_)
        .emplace_back(terms.hoist(part, variables_), arguments_);
  }
  for (std::size_t argument = 0; argument < arguments_.size(); ++argument) {
    if (formula_.uses(argument) && (argument < species_count_ || argument >= variables_.size()))
      by_site_.push_back(argument);
  }
  site_values_.resize(by_site_.size());
}

void MeanRate::set_period(double from, double to, Surroundings& surroundings) {
  for (std::size_t lever = 0; lever < surroundings.levers.size(); ++lever)
    point_[variables_.lever(lever)] = surroundings.levers[lever];
  length_ = to - from;
  std::vector<double> cuts = cut_at_jumps(shared_switches_, from, to);
  const auto is_named = [&](std::size_t noise) { return formula_.uses(variables_.noise(noise)); };
  for (std::size_t noise = 0; noise < surroundings.noises.size(); ++noise) {
    if (is_named(noise)) surroundings.noises[noise].add_cuts(from, to, cuts);
  }
  std::ranges::sort(cuts);
  pieces_.clear();
  for (std::size_t cut = 1; cut < cuts.size(); ++cut) {
    if (cuts[cut - 1] == cuts[cut]) continue;
    Piece& piece = pieces_.emplace_back(Piece{cuts[cut - 1], cuts[cut]});
    for (std::size_t noise = 0; noise < surroundings.noises.size(); ++noise)
      piece.noises.push_back(is_named(noise) ? surroundings.noises[noise].value(piece.middle()) : 0);
  }
}

void MeanRate::enter(const Piece& piece) {
  for (std::size_t noise = 0; noise < piece.noises.size(); ++noise)
    point_[variables_.noise(noise)] = piece.noises[noise];
  point_[variables_.time()] = piece.middle();
}

void MeanRate::set_box_to_point() {
  for (std::size_t index = 0; index < point_.size(); ++index) {
    const double value = point_[index];
    box_[index] = std::isnan(value) ? Interval{HUGE_VAL, -HUGE_VAL, true} : Interval{value, value};
  }
}

/// Both ends, and between them the times at which a switch changes at the present point, found by halving.
std::vector<double> MeanRate::cut_at_jumps(const std::vector<Formula>& switches, double from, double to) {
  if (switches.empty()) return {from, to};
  set_box_to_point();
  const auto is_steady = [&](const Interval& times) {
    box_[variables_.time()] = times;
    return std::ranges::none_of(switches, [&](const Formula& one) {
      const Interval range = one.bounds(box_);
      return range.lower < range.upper;
    });
  };
  const double margin = end_margin * (to - from);
  std::vector<Interval> suspects{{from + margin, to - margin}};
  std::erase_if(suspects, is_steady);
  for (int round = 0; round < jump_halvings && !suspects.empty() && suspects.size() < most_jumps; ++round) {
    std::vector<Interval> halves;
    for (const Interval& times : suspects) {
      const double middle = (times.lower + times.upper) / 2;
      halves.insert(halves.end(), {{times.lower, middle}, {middle, times.upper}});
    }
    std::erase_if(halves, is_steady);
    suspects = std::move(halves);
  }
  std::vector<double> cuts{from};
  for (const Interval& times : suspects) cuts.push_back((times.lower + times.upper) / 2);
  cuts.push_back(to);
  return cuts;
}

double MeanRate::counted(double value) {
  if (!std::isfinite(value)) return HUGE_VAL;
  if (value < rounded_zero) was_negative_ = true;
  return value > 0 ? value : 0;
}

double MeanRate::at_time(double time) {
  point_[variables_.time()] = time;
  return counted(formula_(point_));
}

/// Gauss's rule, on parts that are halved until the value varies less than twofold. So a short pulse is found.
double MeanRate::smooth_integral(double from, double to) {
  double integral = 0;
  double negligible = 0;
  parts_ = {{from, to}};
  for (int round = 0; !parts_.empty(); ++round) {
    const bool may_halve = round < smooth_halvings && parts_.size() < most_smooth_parts;
    halves_.clear();
    for (const Interval& times : parts_) {
      const double middle = (times.lower + times.upper) / 2;
      const double length = times.upper - times.lower;
      box_[variables_.time()] = {times.lower + end_margin * length, times.upper - end_margin * length};
      const Interval range = formula_.bounds(box_);
      if (round == 0 && std::isfinite(range.upper)) negligible = negligible_share * std::max(range.upper, 0.0);
      if (may_halve && range.upper > negligible && range.lower < range.upper / 2) {
        halves_.insert(halves_.end(), {{times.lower, middle}, {middle, times.upper}});
      } else {
        const double offset = length / 2 * std::numbers::inv_sqrt3;
        integral += length / 2 * (at_time(middle - offset) + at_time(middle + offset));
      }
    }
    std::swap(parts_, halves_);
  }
  return integral;
}

double MeanRate::mean_at_point(const Piece& piece) {
  enter(piece);
  if (!formula_.uses(variables_.time()) || (!is_shared_ && local_switches_.empty())) return at_time(piece.middle());
  const std::vector<double> cuts = cut_at_jumps(local_switches_, piece.from, piece.to);
  set_box_to_point();
  double integral = 0;
  for (std::size_t cut = 1; cut < cuts.size(); ++cut) {
    const double from = cuts[cut - 1];
    const double to = cuts[cut];
    if (from == to) continue;
    integral += is_shared_ ? smooth_integral(from, to) : (to - from) * at_time((from + to) / 2);
  }
  return integral / (piece.to - piece.from);
}

void MeanRate::set_site(std::span<const float* const> terms, Index offset) {
  for (std::size_t term = 0; term < terms.size(); ++term) point_[variables_.size() + term] = terms[term][offset];
}

double MeanRate::value(std::span<const std::int64_t> counts) {
  for (std::size_t species = 0; species < counts.size(); ++species)
    point_[species] = static_cast<double>(counts[species]) / volume_;
  double mean = 0;
  for (const Piece& piece : pieces_) mean += (piece.to - piece.from) / length_ * mean_at_point(piece);
  return mean;
}

Interval MeanRate::bounds(std::span<const std::int64_t> least, std::span<const std::int64_t> most) {
  Interval mean;
  for (const Piece& piece : pieces_) {
    enter(piece);
    set_box_to_point();
    for (std::size_t species = 0; species < least.size(); ++species)
      box_[species] = {static_cast<double>(least[species]) / volume_, static_cast<double>(most[species]) / volume_};
    if (!local_switches_.empty()) box_[variables_.time()] = {piece.from, piece.to};
    const Interval range = formula_.bounds(box_);
    if (range.may_be_nan || !std::isfinite(range.upper - range.lower)) return {0, HUGE_VAL};
    const double share = (piece.to - piece.from) / length_;
    mean.lower += share * std::max(range.lower, 0.0);
    mean.upper += share * std::max(range.upper, 0.0);
  }
  return mean;
}

void MeanRate::load_columns(const SiteRows& rows, std::size_t size) {
  for (std::size_t argument = 0; argument < columns_.size(); ++argument) columns_[argument] = {&point_[argument], 1};
  for (std::size_t place = 0; place < by_site_.size(); ++place) {
    const std::size_t argument = by_site_[place];
    const bool is_count = argument < species_count_;
    const float* const row = is_count ? rows.counts[argument] : rows.terms[argument - variables_.size()];
    std::vector<double>& column = site_values_[place];
    column.resize(std::max(column.size(), size));
    std::copy_n(row, size, column.begin());
    if (const double volume = volume_; is_count && volume != 1) {
      for (std::size_t site = 0; site < size; ++site) column[site] /= volume;
    }
    columns_[argument] = {column.data(), size};
  }
}

/// Works out again, one by one, the sites on which a switch differs between the ends of a piece.
void MeanRate::mend_jumps(const Piece& piece, std::span<const float> rates) {
  const double margin = end_margin * (piece.to - piece.from);
  for (const Formula& one : local_switches_) {
    at_start_.resize(rates.size());
    at_end_.resize(rates.size());
    point_[variables_.time()] = piece.from + margin;
    one.evaluate(columns_, at_start_);
    point_[variables_.time()] = piece.to - margin;
    one.evaluate(columns_, at_end_);
    for (std::size_t site = 0; site < rates.size(); ++site) {
      if (at_start_[site] == at_end_[site] || !(rates[site] > 0)) continue;
      for (std::size_t place = 0; place < by_site_.size(); ++place) point_[by_site_[place]] = site_values_[place][site];
      values_[site] = mean_at_point(piece);
    }
  }
}

void MeanRate::multiply(const SiteRows& rows, std::span<float> rates) {
  const std::size_t size = rates.size();
  load_columns(rows, size);
  values_.resize(std::max(values_.size(), size + Stretch::padding));
  means_.resize(values_.size());
  std::fill_n(means_.begin(), size, 0);
  for (const Piece& piece : pieces_) {
    enter(piece);
    formula_.evaluate(columns_, std::span(values_).first(size));
    mend_jumps(piece, rates);
    const double share = (piece.to - piece.from) / length_;
    if (add_to_means(rates, values_.data(), share, was_negative_ ? -DBL_MAX : rounded_zero, means_.data())) continue;
    for (std::size_t site = 0; site < size; ++site) {
      if (rates[site] > 0 && counted(values_[site]) == HUGE_VAL) means_[site] = HUGE_VAL;
    }
  }
  for (std::size_t site = 0; site < size; ++site) rates[site] = static_cast<float>(rates[site] * means_[site]);
}

}  // namespace popfield::split
