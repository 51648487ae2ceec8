#pragma once

#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

/// An amplitude is real_weight Re X + imaginary_weight Im X, where X is a term of the line's Fourier transform.
struct WaveReading {
  Index harmonic = 0;
  double real_weight = 0;
  double imaginary_weight = 0;
};

/// The standing waves along an axis, numbered by rising eps. Their harmonics are 0, 1, -1, 2, -2, ... on a periodic
/// axis, and 0, 1, 2, ... between walls.
struct WaveAxis {
  /// Without its sign.
  Index harmonic(Index wave) const { return is_periodic ? (wave + 1) / 2 : wave; }
  /// The first wave of a harmonic.
  Index first_wave(Index of_harmonic) const;
  double eps(Index wave) const;
  /// How many waves have base + eps <= top.
  Index waves_up_to(double top, double base = 0) const;

  /// Between walls, the line is transformed in Makhoul's order: the even sites, and then the odd ones backwards.
  WaveReading reading(Index wave) const;

  int index = 0;  ///< In the lattice's shape.
  Index length = 0;
  bool is_periodic = true;
};

/// Those longer than one site.
std::vector<WaveAxis> wave_axes(const Lattice& lattice);

}  // namespace popfield::measure
