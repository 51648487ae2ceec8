#include "analysis/theory/remarks.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace popfield::theory {

void Remarks::warn(std::string sentence) { all_.push_back({Remark::Level::warning, subject_, std::move(sentence)}); }

void Remarks::note(std::string sentence) { all_.push_back({Remark::Level::note, subject_, std::move(sentence)}); }

void Remarks::aside(std::string sentence) { all_.push_back({Remark::Level::aside, subject_, std::move(sentence)}); }

void Remarks::add_all(const std::string& lead, const Remarks& others) {
  for (const Remark& remark : others.all_) all_.push_back({remark.level, subject_, lead + remark.text});
}

std::vector<std::string> Remarks::warnings() const {
  std::vector<std::string> sentences;
  for (const Remark& remark : all_) {
    if (remark.level == Remark::Level::warning) sentences.push_back(remark.text);
  }
  return sentences;
}

std::vector<std::string> Remarks::notes() const {
  std::vector<std::string> sentences;
  for (const Remark& remark : all_) {
    if (remark.level != Remark::Level::warning) sentences.push_back(remark.text);
  }
  return sentences;
}

void warn_if_large(const std::string& quantity, double bare, double corrected, double limit, Remarks& remarks) {
  if (bare == 0 || std::abs(corrected - bare) <= limit * std::abs(bare)) return;
  remarks.warn(fmt::format("The correction to {} is {:+.0f}% of its bare value: too large to trust at first order.",
                           quantity, 100 * (corrected - bare) / std::abs(bare)));
}

}  // namespace popfield::theory
