#!/usr/bin/env bash
# Builds popfield and the baselines, and prints the figures of docs/performance.md. Arguments name the parts to run.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"

install_packages libgtest-dev libgmock-dev python3-h5py python3-numpy time
build_target popfield -DPOPFIELD_TESTS=ON -DPOPFIELD_CHECKED=OFF
cmake --build "$build" --target baselines >&2
/usr/bin/python3 "$root/tests/benchmarks/benchmark.py" "$build/bin/popfield" "$build/tests/benchmarks/baselines" "$@"
