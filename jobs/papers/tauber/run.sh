#!/usr/bin/env bash
# Täuber (2012): fluctuations in the Lotka-Volterra model, at weak and strong coupling.
# usage: run.sh [quick|full] [FOLDER]
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../common.sh"

# Every slow mode counts, so the errors follow sites x time x replicas. Most go to D in two dimensions.
weak=(--set run.step="$(size 0.1 0.05)" --set run.replicas="$(size 2 64)")
couplings=$(size 0.4,0.2,0.1 0.4,0.2,0.1,0.05,0.025)
simulate weak-1 weak "${weak[@]}" --vary lambda="$(size 0.1,0.05,0.025 0.1,0.05,0.025,0.0125)" \
  --set lattice.shape='[4096]' --set run.time="$(size 5000 50000)"
simulate weak-2 weak "${weak[@]}" --vary lambda="$couplings" --set lattice.shape='[128,128]' \
  --set run.time="$(size 12000 50000)"
simulate weak-3 weak "${weak[@]}" --vary lambda="$couplings" --set lattice.shape='[24,24,24]' \
  --set run.time="$(size 4000 50000)"

simulate strong strong --vary lambda=0.025,0.05,0.1,0.2,0.4,0.8,1.6 \
  --set run.time="$(size 10000 100000)" --set run.replicas="$(size 2 64)" --set lattice.shape="$(size '[64,64]' '[256,256]')"
simulate waves restricted --vary lambda=2.2 --set run.time="$(size 12000 30000)" --set run.replicas="$(size 2 64)" \
  --set lattice.shape="$(size '[256,256]' '[512,512]')"

simulate front-density front --vary lambda=0.5,0.1,0.02 --set run.replicas="$(size 2 64)"
simulate front-hop front --vary D=0.1,0.03,0.01,0.003 --vary lambda="$(size 0.02,0.002 0.02,0.002,0.0002)" \
  --set run.replicas="$(size 2 64)"

simulate threshold threshold --vary lambda="$(size 0.165,0.169,0.173 0.168,0.1685,0.169,0.1695,0.17)" \
  --set run.time="$(size 3000 50000)" --set run.replicas="$(size 6000 200000)" --set L="$(size 192 1024)"
report
