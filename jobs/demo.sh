#!/usr/bin/env bash
# Installs what is missing, builds popfield, simulates Lotka-Volterra under MPI, sets it against theory and writes a report.
# Arguments go to `popfield run`, as in: jobs/demo.sh --set lambda=0.05 --set rho=100
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

build_target popfield
mkdir -p "$build/demo"
run=$build/demo/lotka-volterra.h5
# A 128 x 128 lattice gains little from more than eight ranks.
ranks=${POPFIELD_RANKS:-$(($(nproc) < 8 ? $(nproc) : 8))}

mpirun --oversubscribe -n "$ranks" "$build/bin/popfield" run "$root/jobs/models/lotka-volterra.toml" -o "$run" --force "$@" >&2
"$build/bin/popfield" analyze "$run"
"$build/bin/popfield" report "$run" -o "${run%.h5}.html"
