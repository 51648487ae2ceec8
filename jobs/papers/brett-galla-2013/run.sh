#!/usr/bin/env bash
# Brett and Galla (2013), figures 1 and 3: gene regulation and an epidemic, with distributed delays.
# usage: run.sh [quick|full] [FOLDER]
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../common.sh"

simulate gene gene --vary kappa=0,10,20 --set run.time=50000 --set run.replicas="$(size 4 700)"
# The paper's volume is too small for the linear-noise approximation near the instability.
simulate gene-large gene --vary kappa=20 --set N="$(size 3000 10000)" --set run.time=80000 --set run.replicas="$(size 2 700)"
simulate sir sir --vary L=1,4 --set run.time="$(size 10000 20000)" --set run.replicas="$(size 2 800)"
simulate sir-inset sir --vary L=4 --set mu=0.0481 --set run.time="$(size 1000 2000)" --set run.replicas="$(size 2 800)"
report
