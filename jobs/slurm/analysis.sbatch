#!/bin/bash
# Writes a report, and RUN.json beside each RUN.h5, once a run or a whole array has finished.
#   sbatch --dependency=afterok:JOB analysis.sbatch PAGE.html RUN.h5|DIR...
#SBATCH --job-name=popfield-analysis
#SBATCH --ntasks=4
#SBATCH --time=01:00:00
#SBATCH --kill-on-invalid-dep=yes
set -eu
page=${1:?give the page to write}
: "${2:?give run files, or the folder of a sweep}"
shift

# A folder is listed only now, since its runs did not exist at submission.
runs=()
for path in "$@"; do
  if [ -d "$path" ]; then runs+=("$path"/*.h5); else runs+=("$path"); fi
done

launch=(srun --mpi="${SLURM_MPI_TYPE:-pmix}" "${POPFIELD:-popfield}")
"${launch[@]}" report "${runs[@]}" -o "$page"
for run in "${runs[@]}"; do
  "${launch[@]}" analyze "$run" --json >"${run%.h5}.json"
done
