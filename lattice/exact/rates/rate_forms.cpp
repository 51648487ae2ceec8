#include "lattice/exact/rates/rate_forms.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/landscape/survey.hpp"
#include "lattice/model/channels/factors.hpp"

namespace popfield::exact {
namespace {

class FormBuilder {
 public:
  FormBuilder(const Model& model, RateForms& forms)
      : model_(model), variables_(model), forms_(forms), ranges_(variables_.size(), {0, 1e300}) {
    if (!model.fields.empty()) {
      const std::vector<Interval> fields = survey_of(model).field_ranges;
      for (std::size_t index = 0; index < fields.size(); ++index) ranges_[variables_.field(index)] = fields[index];
    }
    for (std::size_t index = 0; index < model.noises.size(); ++index) {
      const auto [lower, upper] = NoisePath(model.noises[index], 0).range();
      ranges_[variables_.noise(index)] = {lower, upper};
    }
    for (std::size_t index = 0; index < model.levers.size(); ++index)
      ranges_[variables_.lever(index)] = {-HUGE_VAL, HUGE_VAL};
    for (int axis = 0; axis < model.lattice.dimensions(); ++axis)
      ranges_[variables_.coordinate(axis)] = {0, static_cast<double>(model.lattice.shape[axis] - 1)};
    for (std::size_t species = 0; species < model.species.size(); ++species)
      ranges_[species] = {0, model.lattice.capacity.value_or(max_count) / model.lattice.volume};
  }

  std::size_t add_factor(const Expression& expression, std::size_t subject) {
    return add_hoisted(terms_.hoist(expression, variables_), subject);
  }

  RateForm form_of(const Channel& channel, std::size_t subject) {
    if (!channel.varying) return {};
    const Expression& rate = channel.varying->whole.expression;
    const Factors parts = factorise(rate, variables_);
    if (!is_separable(parts)) {
      const std::size_t factor = add_factor(rate, subject);
      return {.local = factor, .whole = factor};
    }
    RateForm form{.constant = parts.constant};
    std::optional<Expression> product;
    for (const std::optional<Expression>& part : {parts.of_counts, parts.of_site, parts.of_time}) {
      if (!part) continue;
      const Expression hoisted = terms_.hoist(*part, variables_);
      product = product ? *product * hoisted : hoisted;
    }
    form.whole = add_hoisted(product.value_or(Expression::constant(1)), subject);
    if (is_attempted_from_both_sides(channel) && (parts.of_counts || parts.of_site)) {
      form.local = form.whole;
      return form;
    }
    if (parts.of_counts) form.of_counts = add_factor(*parts.of_counts, subject);
    if (parts.of_site) form.map = std::ranges::find(terms_.terms(), *parts.of_site) - terms_.terms().begin();
    if (parts.of_site) form.map_range = range_of(*parts.of_site);
    if (parts.of_time) form.of_time = add_factor(*parts.of_time, subject);
    if (parts.of_time) form.time_range = range_of(*parts.of_time);
    return form;
  }

  const std::vector<Expression>& terms() const { return terms_.terms(); }

 private:
  Interval range_of(const Expression& expression) const {
    return Formula(expression, variables_.names()).bounds(ranges_);
  }

  /// Two negative parts would make a positive rate.
  bool is_separable(const Factors& parts) const {
    if (parts.mixed || !std::isnormal(parts.constant) || parts.constant < 0) return false;
    int signed_parts = 0;
    for (const std::optional<Expression>& part : {parts.of_counts, parts.of_site, parts.of_time})
      signed_parts += part && range_of(*part).lower < 0 ? 1 : 0;
    return signed_parts <= 1;
  }

  bool is_attempted_from_both_sides(const Channel& channel) const {
    const auto* pair = std::get_if<Pair>(&channel.sites);
    return pair != nullptr && pair->partner && model_.lattice.capacity != 1;
  }

  std::size_t add_hoisted(const Expression& expression, std::size_t subject) {
    forms_.factors.emplace_back(expression, model_, terms_.names());
    forms_.subjects.push_back(subject);
    return forms_.factors.size() - 1;
  }

  const Model& model_;
  Variables variables_;
  RateForms& forms_;
  std::vector<Interval> ranges_;  ///< By variable: all that it can be.
  SiteTerms terms_;
};

}  // namespace

RateForms::RateForms(const Model& model, const ChannelTable& table) {
  FormBuilder builder(model, *this);
  for (std::size_t index = 0; index < table.size(); ++index) by_channel.push_back(builder.form_of(table[index], index));
  for (int direction = 0; direction < 2 * model.lattice.dimensions(); ++direction) {
    const Wall wall = model.lattice.wall(direction);
    if (wall.reservoir.empty()) continue;
    Reservoir reservoir{direction, std::vector<std::optional<std::size_t>>(model.species.size())};
    for (std::size_t species = 0; species < model.species.size(); ++species) {
      const Expression& density = wall.reservoir[species].expression;
      if (density.names().empty() && density.value() == 0) continue;
      reservoir.densities[species] = builder.add_factor(density, table.size() + species);
    }
    reservoirs.push_back(std::move(reservoir));
  }
  terms = builder.terms();
}

}  // namespace popfield::exact
