#!/usr/bin/env bash
# Clones the last commit through a git URL, builds and installs it, deletes the clone, then runs and reports the demo.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "file://$root" clone
cmake -S clone -B clone/build -DCMAKE_INSTALL_PREFIX="$scratch/prefix"
cmake --build clone/build --parallel "$(nproc)"
cmake --install clone/build
rm -rf clone

PATH=$scratch/prefix/bin:$PATH
mpirun --oversubscribe -n 2 popfield run prefix/share/popfield/models/lotka-volterra.toml -o run.h5 \
  --set 'lattice.shape=[32,32]' --set run.time=200
popfield report run.h5 -o report.html
grep -q '</html>' report.html
echo "The installed popfield ran and reported the demo model with its source gone."
