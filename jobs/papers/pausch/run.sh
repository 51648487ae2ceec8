#!/usr/bin/env bash
# Pausch, Garcia-Millan and Pruessner, figures 4 and 6 to 10: branching with noise.
# usage: run.sh [quick|full] [FOLDER]
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../common.sh"

# Each model stands at its critical point plus `excess`, so that simulation tests the critical line.
simulate ou ou --vary lambda=0.05,0.1 --vary noise=1,2,3 --vary excess=-0.02,0,0.02 \
  --set run.replicas="$(size 50000 1e7)"
simulate ou-growth ou --vary R0=0.97:1.01:9 --set run.replicas="$(size 100000 1e7)"
simulate telegraph telegraph --vary mu_off=1,2 --vary R0=1.1,1.2,1.3 --vary excess=-0.02,0,0.02 \
  --set run.replicas="$(size 100000 1e7)"
simulate coupled coupled --vary mu_B=1,2 --vary R0A=1.1,1.2,1.3 --vary excess=-0.04,0,0.04 --set run.replicas=2e5
report
