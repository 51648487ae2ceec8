#!/usr/bin/env bash
# Brett and Galla (2015), figures 1, 2 and 4: predators and prey with gestation or with juveniles.
# usage: run.sh [quick|full] [FOLDER]
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../common.sh"

# With a long gestation, the cycles kill the predators of the paper's volume within the run.
delays=(--vary "tau=0.5,1,2,3,4,6,8,10" --set run.time="$(size 8000 20000)" --set run.replicas="$(size 2 100)")
simulate gestation-fixed-point gestation "${delays[@]}" --set 'Omega=tau < 2.5 ? 1000 : 20000'
simulate juvenile-fixed-point juvenile "${delays[@]}" --set Omega=1000

spectra=(--set Omega=10000 --set run.replicas="$(size 2 64)")
simulate no-delay no-delay --vary d=0.2 "${spectra[@]}" --set run.time="$(size 5000 50000)"
simulate gestation-spectrum gestation --vary tau=1,5 "${spectra[@]}" --set run.time=50000
simulate juvenile-spectrum juvenile --vary tau=1,5 "${spectra[@]}" --set run.time="$(size 10000 50000)"
# At tau = 5 the paper's volume is too small for the linear-noise approximation.
simulate gestation-large gestation --vary tau=5 --set Omega="$(size 50000 200000)" --set run.time=50000 \
  --set run.replicas="$(size 2 64)"
report
