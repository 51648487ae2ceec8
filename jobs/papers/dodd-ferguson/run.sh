#!/usr/bin/env bash
# Dodd and Ferguson: simulation, mean field, closure and one loop for bugs and SIR, well mixed and spatial.
# usage: run.sh [quick|full] [FOLDER]
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../common.sh"

# The volume scales the numbers of particles at fixed densities.
simulate bugs bugs --vary volume=1,2 --set run.replicas="$(size 300000 4000000)"
simulate sir sir --vary volume=1,2 --set run.replicas="$(size 500000 4000000)"
simulate spatial-bugs spatial-bugs --vary volume=1,2 --set run.replicas="$(size 500 20000)"
simulate spatial-sir spatial-sir --vary volume=1,2 --set run.replicas="$(size 800 20000)"
report
