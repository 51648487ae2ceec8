#pragma once

#include <stdexcept>

#include "analysis/measure/waves/waves.hpp"

namespace popfield::report {

/// As the JSON spells it.
inline const char* name_of(measure::WaveSource source) {
  switch (source) {
    case measure::WaveSource::records:
      return "records";
    case measure::WaveSource::slow_modes:
      return "slow_modes";
  }
  throw std::logic_error("waves from no source");
}

}  // namespace popfield::report
