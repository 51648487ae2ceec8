# shellcheck shell=bash
# Sourced by each paper's run.sh, whose arguments are: [quick|full] [FOLDER]
# Repeat the command to go on after a stop. $POPFIELD names the program, and $POPFIELD_LAUNCHER replaces mpirun.

# A SIGUSR1 to the whole job is meant for the program. The script stays, and passes on its exit status.
trap : USR1

paper=$(cd "$(dirname "$0")" && pwd)
mode=${1:-quick}
if [ "$mode" != quick ] && [ "$mode" != full ]; then
  echo "usage: $0 [quick|full] [FOLDER]" >&2
  exit 2
fi
output=${2:-$(basename "$paper")-$mode}

program=${POPFIELD:-$paper/../../../build/bin/popfield}
[ -n "${POPFIELD:-}" ] || [ -x "$program" ] || program=popfield
if ! command -v "$program" >/dev/null; then
  echo "$program is not found; build it with jobs/demo.sh, or set POPFIELD to its path" >&2
  exit 2
fi
read -ra launcher <<<"${POPFIELD_LAUNCHER:-mpirun}"
if [ "$(id -u)" = 0 ]; then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi

# size QUICK FULL prints the one for this mode.
size() {
  if [ "$mode" = quick ]; then echo "$1"; else echo "$2"; fi
}

# simulate NAME MODEL ARGUMENT... sweeps MODEL.toml into the folder NAME.
simulate() {
  echo "== $1" >&2
  "${launcher[@]}" "$program" sweep "$paper/$2.toml" -o "$output/$1" --quiet "${@:3}"
}

report() {
  echo "== report" >&2
  "${launcher[@]}" "$program" report "$output"/*/*.h5 --figures "$paper/figures.toml" --csv "$output/figures" -o "$output/report.html"
}
