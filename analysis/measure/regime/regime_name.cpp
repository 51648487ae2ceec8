#include "analysis/measure/regime/regime_name.hpp"

#include <stdexcept>

namespace popfield::measure {

const char* name_of(Regime regime) {
  switch (regime) {
    case Regime::stationary:
      return "stationary";
    case Regime::pattern:
      return "pattern";
    case Regime::limit_cycle:
      return "limit_cycle";
    case Regime::switching:
      return "switching";
    case Regime::coarsening:
      return "coarsening";
    case Regime::front:
      return "front";
    case Regime::driven:
      return "driven";
    case Regime::growing:
      return "growing";
    case Regime::decaying:
      return "decaying";
    case Regime::absorbed:
      return "absorbed";
    case Regime::unclear:
      return "unclear";
  }
  throw std::logic_error("a regime of no kind");
}

bool keeps_one_state(Regime regime) { return regime == Regime::stationary || regime == Regime::pattern; }

}  // namespace popfield::measure
