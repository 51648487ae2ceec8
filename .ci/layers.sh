#!/usr/bin/env bash
# Fails if an include points up the list of folders, or a library is used outside its own folder.
set -euo pipefail
cd "$(dirname "$0")/.."

layers=(src analysis/report analysis/measure analysis/theory lattice/run lattice/store lattice/exact lattice/split
  lattice/domain lattice/random lattice/model)
status=0
forbid() {
  if git grep -nE "#include [\"<]$1" -- "${@:2}"; then status=1; fi
}

for ((upper = 0; upper < ${#layers[@]} - 1; ++upper)); do forbid "${layers[upper]}/" "${layers[@]:upper+1}"; done
forbid 'mpi\.h' src analysis lattice ':!lattice/domain'
forbid 'hdf5\.h' src analysis lattice ':!lattice/store'
forbid 'fftw3' src analysis lattice ':!analysis/measure'
forbid 'lattice/(domain|store|run)/' analysis/theory
exit $status
