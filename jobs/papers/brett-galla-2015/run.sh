#!/usr/bin/env bash
# Brett and Galla (2015), figures 1, 2 and 4: predators and prey with gestation or with juveniles.
# usage: run.sh [quick|full] [FOLDER]
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../common.sh"

for model in gestation juvenile; do
  simulate "$model-fixed-point" "$model" --vary tau=0.5,1,2,3,4,6,8,10 --set Omega=1000 \
    --set run.time="$(size 4000 20000)" --set run.replicas="$(size 4 100)"
  simulate "$model-spectrum" "$model" --vary tau=0,1,5 --set Omega=10000 \
    --set run.time="$(size 10000 50000)" --set run.replicas="$(size 2 64)"
done
# At tau = 5 the paper's volume is too small for the linear-noise approximation.
simulate gestation-large gestation --vary tau=5 --set Omega=200000 \
  --set run.time="$(size 5000 50000)" --set run.replicas="$(size 2 64)"
report
