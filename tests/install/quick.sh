#!/usr/bin/env bash
# Installs a build, moves the prefix, and builds and runs the library example against it.
# Usage: quick.sh BUILD_FOLDER [CMAKE_OPTION...]
set -euo pipefail
cmake=${CMAKE:-cmake}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$cmake" --install "$1" --prefix "$scratch/first" >/dev/null
cd "$scratch"
mv first prefix
prefix/bin/popfield check prefix/share/popfield/models/lotka-volterra.toml >/dev/null

"$cmake" -S prefix/share/doc/popfield/docs/example -B example -Dpopfield_ROOT="$scratch/prefix" "${@:2}" >/dev/null
"$cmake" --build example

# All 24 particles become pairs; the chance that one is left at time 50 is 24 exp(-50).
cat >model.toml <<'MODEL'
lattice = { shape = [4, 4] }
species = { A = { hop = 1, initial = { count = 24 } }, B = {} }
reaction = [{ equation = "A -> 2 B", rate = 1 }]
run = { time = 50, seed = 1 }
MODEL
example/final_density model.toml run.h5 | tee printed
grep -q '^fixed points: \[' printed
grep -qx 'final density of B: 3' printed
