#!/usr/bin/env bash
# Installs what is missing, builds popfield, simulates Lotka-Volterra under MPI, sets it against theory and writes a report.
# Arguments go to `popfield run`, as in: jobs/demo.sh --set lambda=0.05 --set rho=100
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

build_target popfield
mkdir -p "$build/demo"
run=$build/demo/lotka-volterra.h5
# About a minute on two cores. The errors fall as 1/sqrt(sites x time), and this lattice gains little beyond 32 ranks.
size=(--set 'lattice.shape=[256,256]' --set run.time=2500 --set record.every=1)
ranks=${POPFIELD_RANKS:-$(($(nproc) < 32 ? $(nproc) : 32))}

mpirun --oversubscribe -n "$ranks" "$build/bin/popfield" run "$root/jobs/models/lotka-volterra.toml" -o "$run" --force \
  "${size[@]}" "$@" >&2
"$build/bin/popfield" analyze "$run"
"$build/bin/popfield" report "$run" -o "${run%.h5}.html"
