#!/usr/bin/python3
"""Does a killed run lose a bit? Sends SIGKILL to runs of every method, and resumes each on 1 to 4 ranks.

    tests/long/random_kills.py [KILLS [SEED]]       with build/bin/popfield, or $POPFIELD

After each kill the file must open and hold the first records of an unbroken run. At the end it must equal that run, and
be the only file left. The seed fixes the draws, but not how far a job has come by then. Exits 1 after any fault, and
keeps that run's folder.
"""
import argparse
import itertools
import os
import random
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "commands"))
if "POPFIELD" in os.environ:
    os.environ["POPFIELD"] = os.path.abspath(shutil.which(os.environ["POPFIELD"]) or os.environ["POPFIELD"])
from conftest import model_file, run  # noqa: E402
from kills import LONG_CASES, finish_despite_kills, random_moments  # noqa: E402

MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none", "OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader"}


def listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name}: {count}" for name, count in sorted(counts.items()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kills", nargs="?", type=int, default=1000)
    parser.add_argument("seed", nargs="?", type=int, default=1)
    arguments = parser.parse_args()
    os.environ.update({**MPI_ENVIRONMENT, **os.environ})

    unbroken = {}
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for case, (text, sets) in LONG_CASES.items():
            unbroken[case] = run(model_file(text), sets=sets)

    by_case: Counter[str] = Counter()
    by_moment: Counter[str] = Counter()
    by_ranks: Counter[str] = Counter()
    runs = faults = 0
    for case in itertools.cycle(LONG_CASES):
        # A program that fails before any kill would otherwise be tried for ever.
        if by_case.total() >= arguments.kills or faults >= 20:
            break
        runs += 1
        text, sets = LONG_CASES[case]
        chance = random.Random(f"{arguments.seed} {runs}")
        moments = itertools.islice(random_moments(chance), arguments.kills - by_case.total())
        folder = tempfile.mkdtemp(prefix="popfield-kills-")
        os.chdir(folder)
        model_file(text)
        try:
            for moment, ranks in finish_despite_kills(sets, unbroken[case], chance, moments):
                by_case[case] += 1
                by_moment[moment] += 1
                by_ranks[f"on {ranks}"] += 1
        except Exception as fault:  # h5py raises many kinds.
            faults += 1
            print(f"FAULT in run {runs} ({case}), kept in {folder}: {fault!r}", flush=True)
        else:
            shutil.rmtree(folder)
        if runs % 20 == 0:
            print(f"{by_case.total()} kills so far", file=sys.stderr)

    for counts in (by_case, by_moment, by_ranks):
        print(listed(counts))
    print(f"{by_case.total()} kills, {runs} runs, {faults} faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
