#include "analysis/theory/remarks.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace popfield::theory {

void Remarks::note(std::string sentence) { notes.push_back(std::move(sentence)); }

void Remarks::warn(std::string sentence) { warnings.push_back(std::move(sentence)); }

void warn_if_large(const std::string& quantity, double bare, double corrected, double limit, Remarks& remarks) {
  if (bare == 0 || std::abs(corrected - bare) <= limit * std::abs(bare)) return;
  remarks.warn(fmt::format("The correction to {} is {:+.0f}% of its bare value: too large to trust at first order.",
                           quantity, 100 * (corrected - bare) / std::abs(bare)));
}

}  // namespace popfield::theory
