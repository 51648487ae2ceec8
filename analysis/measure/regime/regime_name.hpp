#pragma once

namespace popfield::measure {

/// What kind of run it is. It is decided once, from the data, before anything is measured.
enum class Regime {
  stationary,
  pattern,  ///< Stationary, with a wavelength of its own.
  limit_cycle,
  switching,
  coarsening,
  front,
  driven,  ///< Its rules keep changing, through the time or events.
  growing,
  decaying,
  absorbed,
  unclear,
};

/// As the JSON spells it.
const char* name_of(Regime regime);

/// Whether the run fluctuates about one state, so that averages over time describe that state.
bool keeps_one_state(Regime regime);

}  // namespace popfield::measure
