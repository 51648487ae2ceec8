#!/usr/bin/env bash
# Installs what is missing, builds popfield and its tests, and runs them. Arguments go to ctest, as in: -R split
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../jobs/setup.sh"

install_packages "${build_packages[@]}" libgtest-dev libgmock-dev python3-pytest python3-h5py python3-numpy iproute2
build_target all -DPOPFIELD_TESTS=ON -DPOPFIELD_CHECKED=ON -DPOPFIELD_WERROR="${POPFIELD_WERROR:-OFF}"
ctest --test-dir "$build" --output-on-failure --no-tests=error --parallel "$(nproc)" "$@"
