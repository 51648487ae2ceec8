#include "lattice/split/rates/site_columns.hpp"

#include <algorithm>

namespace popfield::split {

std::size_t term_of(const Expression& of_site, const Variables& variables, SiteTerms& terms) {
  const std::string name = terms.hoist(of_site, variables).names().front();
  return std::ranges::find(terms.names(), name) - terms.names().begin();
}

void add_terms(const RateForm& form, const Variables& variables, SiteTerms& terms) {
  if (form.of_site) terms.hoist(*form.of_site, variables);
  if (form.local) terms.hoist(*form.local, variables);
}

SiteColumns::SiteColumns(const Model& model, const SiteTerms& terms, const Box& box)
    : terms_(terms.terms()),
      mask_(model.lattice.mask),
      box_(box),
      // A kernel's idle lanes may look up any place of a whole stretch.
      values_(terms_.size(), terms_.empty() ? 0 : box.sites() + Stretch::longest),
      pointers_(terms_.size()) {}

void SiteColumns::start(const Landscape& landscape) {
  if (box_.empty()) return;
  const bool all_differ = !is_filled_ || (mask_ && landscape.differs_by_replica(mask_->expression));
  std::vector<std::uint8_t> open;
  for (std::size_t term = 0; term < terms_.size(); ++term) {
    if (!all_differ && !landscape.differs_by_replica(terms_[term])) continue;
    const std::span<float> column(values_[term], box_.sites());
    landscape.evaluate(terms_[term], box_, column);
    if (mask_ && open.empty()) open = landscape.open_sites(box_);
    for (std::size_t site = 0; site < open.size(); ++site) {
      if (open[site] == 0) column[site] = 0;
    }
  }
  is_filled_ = true;
}

std::span<const float* const> SiteColumns::from(Index site) {
  for (std::size_t term = 0; term < pointers_.size(); ++term) pointers_[term] = values_[term] + site;
  return pointers_;
}

}  // namespace popfield::split
