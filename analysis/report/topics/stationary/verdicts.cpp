#include "analysis/report/topics/stationary/verdicts.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>
#include <string>

namespace popfield::report {
namespace {

std::string short_figure(double number) {
  if (number < 9.95) return fmt::format("{:.1f}", number);
  if (number < 1e5) return fmt::format("{:.0f}", number);
  return fmt::format("{:.0e}", number);
}

std::string resolution_in_words(const measure::Shift& shift) {
  if (!shift.errors_from_zero) return "does not fluctuate";
  const char* verdict = shift.is_resolved() ? "resolved" : "not resolved";
  return fmt::format("{} ({} errors)", verdict, short_figure(*shift.errors_from_zero));
}

std::string agreement_in_words(const measure::Shift& shift) {
  if (!shift.one_loop) return "-";
  const measure::OneLoopVerdict& verdict = *shift.one_loop;
  const bool is_undecided = verdict.agreement == measure::Agreement::cannot_tell;
  if (is_undecided && !verdict.share_off) return "it predicts no shift, and none is seen";
  const std::string lead =
      fmt::format("{}: {} errors off", name_of(verdict.agreement), short_figure(verdict.errors_off));
  if (!verdict.share_off) return lead + ", and it predicts no shift";
  if (is_undecided) {
    return fmt::format("{}, predicted shift {} errors", lead,
                       short_figure(std::abs(verdict.predicted) / shift.estimate.error));
  }
  return fmt::format("{}, {}% of its shift", lead, short_figure(100 * *verdict.share_off));
}

}  // namespace

const char* name_of(measure::Agreement agreement) {
  switch (agreement) {
    case measure::Agreement::agrees:
      return "agrees";
    case measure::Agreement::cannot_tell:
      return "cannot tell";
    case measure::Agreement::within_next_order:
      return "within next order";
    case measure::Agreement::differs:
      return "differs";
  }
  throw std::logic_error("an agreement of no kind");
}

std::vector<TextRow> verdict_rows(const std::vector<ComparedQuantity>& quantities) {
  std::vector<TextRow> rows{{"verdict", "the shift", "against one loop"}};
  bool has_one_loop = false;
  for (const ComparedQuantity& quantity : quantities) {
    const auto shift = quantity.shift();
    if (!shift) continue;
    rows.push_back({quantity.predicted.label, resolution_in_words(*shift), agreement_in_words(*shift)});
    if (shift->one_loop) has_one_loop = true;
  }
  if (rows.size() == 1) return {};
  if (!has_one_loop) {
    for (TextRow& row : rows) row.pop_back();
  }
  return rows;
}

}  // namespace popfield::report
