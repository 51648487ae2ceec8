#!/bin/bash
# The cases of run.sh, which starts this in its namespaces. They run side by side, each in a folder of its name.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=$here/../..
# shellcheck source=tests/slurm/cluster.sh
. "$here/cluster.sh"
start_cluster

mkdir bin
ln -s "$here/gates/srun.sh" bin/srun
SRUN=$(command -v srun)
export SRUN PROGRAM=$1 POPFIELD=$here/gates/popfield.sh PATH=$scratch/bin:$PATH
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
model=$root/jobs/models/lotka-volterra.toml
# The long run must not end before it is paused.
long=(--set 'lattice.shape=[32,32]' --set run.time=1500 --set record.correlate=false)
short=(--set 'lattice.shape=[9,7]' --set run.time=20)

# submit TEMPLATE RANKS ARGUMENT... sets $job. Options for sbatch are in $options. sbatch copies the template alone.
options=()
submit() { job=$(sbatch --parsable --ntasks="$2" "${options[@]}" "$root/jobs/slurm/$1.sbatch" "${@:3}"); }
field() { scontrol -o show job "$1" | grep -o " $2=[^ ]*" | cut -d= -f2 | sort -u; }
has_left() { [ -z "$(squeue -h -j "$1" -t PD,R,S,ST,CG,RQ,CF)" ]; }
has_restarted() { [ "$(field "$1" Restarts)" -gt 0 ]; }
take() { rm "$1" 2>/dev/null; }
await_hold() { for rank in "$@"; do await "rank $rank to be held" take "../held.$name.$rank"; done; }
logged() { grep -q -- "$1" slurm-*.out || fail "no job printed '$1'"; }

# ends JOB STATE RESTARTS
ends() {
  await "job $1 to end" has_left "$1"
  local found
  found="$(field "$1" JobState) $(field "$1" Restarts)"
  [ "$found" = "$2 $3" ] || fail "the state and restarts of job $1 are $found, not $2 $3"
}

# leaves FILE... are all the files in this folder, but for the logs.
leaves() {
  diff <(printf '%s\n' "$@" | sort) <(find . -type f ! -name 'slurm-*.out' -printf '%P\n' | sort) ||
    fail "other files are left"
}

same_numbers() {
  PYTHONPATH=$root/tests/commands /usr/bin/python3 -B -c 'import sys, conftest
conftest.assert_same(*map(conftest.recorded, sys.argv[1:]))' "$1" "$2" || fail "$1 and $2 differ"
}

# The controller sends this signal itself. It looks at time limits every 30 s.
run_at_its_time_limit() {
  options=(--time=60)
  HOLD=file:run.h5 submit run 2 "$model" run.h5 "${long[@]}"
  local run=$job
  options=(--dependency="afterok:$run")
  submit analysis 1 page.html run.h5
  await_hold 0 1
  scontrol update JobId="$run" TimeLimit=10
  "$PROGRAM" run "$model" "${long[@]}" -q -o ../long.h5 &
  await "the run to requeue" has_restarted "$run"
  scontrol update JobId="$run" TimeLimit=60
  wait $!
  ends "$run" COMPLETED 1
  ends "$job" COMPLETED 0
  logged "^Stopped at"
  same_numbers run.h5 ../long.h5
  grep -q '"status": "complete"' run.json || fail "the analysis did not wait for the run"
  leaves run.h5 run.json page.html
}

# signal_short_run HOLD SCANCEL-OPTION...
signal_short_run() {
  HOLD=$1 submit run 2 "$model" run.h5 "${short[@]}"
  await_hold 0 1
  scancel --signal=USR1 "${@:2}" "$job"
  ends "$job" COMPLETED 1
  same_numbers run.h5 ../short.h5
  leaves run.h5
}
run_as_it_starts() { signal_short_run start:run --batch; }
run_whose_ranks_start_unevenly() { SLURM_WAIT=5 signal_short_run uneven:run; }

run_that_is_cancelled() {
  HOLD=start:run submit run 1 "$model" run.h5 "${short[@]}"
  await_hold 0
  scancel "$job"
  ends "$job" CANCELLED 0
}

run_that_fails_after_a_signal() {
  HOLD=start:run submit run 1 "$model" run.h5 --set lambda=-1
  await_hold 0
  scancel --signal=USR1 --batch "$job"
  ends "$job" FAILED 1
  logged "^error: "
}

# Open MPI 4 notices srun, and refuses in its own words.
run_with_the_wrong_mpi() {
  SLURM_MPI_TYPE=none submit run 2 "$model" run.h5 "${short[@]}"
  ends "$job" FAILED 0
  [ ! -e run.h5 ] || fail "a task ran alone"
}

run_whose_tasks_start_alone() {
  UNNOTICED=yes run_with_the_wrong_mpi
  logged "^error: srun started 2 tasks, but MPI joined only 1"
}

# The last task has the id of the whole array.
sweep_of_which_one_task_is_signalled() {
  local sweep=("$model" --vary "lambda=0.1,0.2" "${short[@]}") file
  options=(--array=0-1)
  HOLD=start:sweep submit sweep 1 "${sweep[@]}" -o points
  await "both steps" has_steps "$job" 2
  scancel --signal=USR1 --batch "${job}_1"
  ends "${job}_1" COMPLETED 1
  [ "$(field "${job}_0" JobState) $(field "${job}_0" Restarts)" = "RUNNING 0" ] || fail "one task disturbed the other"
  scancel --signal=USR1 --full "${job}_0"
  ends "${job}_0" COMPLETED 1
  "$PROGRAM" sweep "${sweep[@]}" -q -o ../points
  for file in points/*.h5; do same_numbers "$file" "../$file"; done
  leaves points/lambda=0.{1,2}.h5
}
has_steps() { [ "$(squeue -h -s -o %i | grep -c "^$1_[0-9]*\.0")" = "$2" ]; }

# signal_analysis COMMAND SCANCEL-OPTION...
signal_analysis() {
  cp ../short.h5 run.h5
  HOLD=start:$1 submit analysis 2 page.html .
  await_hold 0 1
  scancel --signal=USR1 "${@:2}" "$job"
  ends "$job" COMPLETED 1
  /usr/bin/python3 -m json.tool run.json >/dev/null
  grep -q '</html>' page.html
  leaves run.h5 run.json page.html
}
analysis_in_report() { signal_analysis report; }
analysis_in_analyze() { signal_analysis analyze --batch; }

analysis_that_never_has_the_time() {
  HOLD=start:report HOLDS=9 submit analysis 1 page.html ../short.h5
  for _ in 1 2 3; do
    await_hold 0
    scancel --signal=USR1 --batch "$job"
  done
  ends "$job" FAILED 2
  logged "3 times in a row"
  [ ! -e "slurm-$job.setbacks" ] || fail "the tally is left"
}

paper_is_whole() {
  ends "$job" COMPLETED 1
  leaves out/decay/mu={1,2}.h5 out/report.html out/figures/density.csv
}

# The report is held until a signal comes, so the job ends only if the one before it is not lost.
paper_between_steps() {
  GAP=report HOLD=start:report submit paper 2 "$here/paper" out
  await "the gap" test -e "../gap.$name"
  scancel --signal=USR1 --batch "$job"
  touch "../go.$name"
  paper_is_whole
}

paper_in_report() {
  HOLD=start:report submit paper 1 "$here/paper" out
  await_hold 0
  scancel --signal=USR1 --full "$job"
  paper_is_whole
}

cases=(
  run_at_its_time_limit run_as_it_starts run_whose_ranks_start_unevenly run_that_is_cancelled
  run_that_fails_after_a_signal run_with_the_wrong_mpi run_whose_tasks_start_alone
  sweep_of_which_one_task_is_signalled analysis_in_report analysis_in_analyze analysis_that_never_has_the_time
  paper_between_steps paper_in_report
)
"$PROGRAM" run "$model" "${short[@]}" -q -o short.h5
declare -A trials
for name in "${cases[@]}"; do
  mkdir "$name"
  (
    cd "$name"
    "$name"
  ) >"$name.log" 2>&1 &
  trials[$name]=$!
done
status=0
for name in "${cases[@]}"; do
  if wait "${trials[$name]}"; then
    echo "ok: ${name//_/ }"
  else
    status=1
    echo "FAILED: ${name//_/ }"
    tail -n 30 "$name.log" "$name"/slurm-*.out || true
  fi
done
[ "$status" = 0 ] || tail -n 30 slurmctld.log slurmd.log
echo "The trial on SLURM took $SECONDS s"
[ "$status" = 0 ]
