#!/usr/bin/env bash
# A paper that takes no time, for the trial of paper.sbatch.
set -euo pipefail
# shellcheck source=jobs/papers/common.sh
source "$(dirname "$0")/../../../jobs/papers/common.sh"

simulate decay decay --vary mu=1,2
report
