#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace popfield::report {

/// The result of `predict` as text for a terminal, with its notes. Warnings are left to the caller.
std::string theory_table(const nlohmann::ordered_json& theory);

// Its parts for delays and spectra, for linear models, and against time: each after a blank line, or empty.
std::string delay_theory_text(const nlohmann::ordered_json& theory);
std::string branching_theory_text(const nlohmann::ordered_json& theory);
std::string transient_theory_text(const nlohmann::ordered_json& theory);

}  // namespace popfield::report
