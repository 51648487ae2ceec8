#!/usr/bin/python3
"""Checks the structure that docs/code-map.md describes, and prints each breach."""
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# From the top down: an include never points up this list. Each has the namespace that stands beside it.
LAYERS = {
    "src": "cli",
    "analysis/report": "report",
    "analysis/measure": "measure",
    "analysis/theory": "theory",
    "lattice/run": "inline run",
    "lattice/store": "inline store",
    "lattice/events": "events",
    "lattice/exact": "exact",
    "lattice/split": "split",
    "lattice/domain": "inline domain",
    "lattice/landscape": "inline landscape",
    "lattice/random": "inline random",
    "lattice/model": "inline model",
}
MOST_MODULES = 12

# What is matched, the paths that alone may hold it, and the rule.
ROOMS = [
    (r"#include <mpi\.h>", "lattice/domain/", "MPI is used through Communicator"),
    (r"#include <hdf5\.h>", "lattice/store/", "HDF5 is used through the store"),
    (r"#include <fftw3", "analysis/measure/", "FFTW is linked by the measurements alone"),
    (r"#include <nlohmann", "analysis/report/|analysis/theory/predictions|src/", "results are typed below the report"),
    (r'#include "lattice/(domain|store|run)/', "(?!analysis/theory/)", "theory needs neither MPI nor files"),
    (r"(\.|->)(noisy_rate\b|has_delays\(|has_noisy_rates\(|is_off\(|count_rate\()"
     r"|reaction(s\[\w+\])?(\.|->)(rate|propensity|delay)\b(?!\()",
     r"lattice/model/model\.|analysis/theory/", "a reaction is read through its law, and a model through its traits"),
    # These are released names.
    (r"^namespace popfield \{", r"analysis/theory/(predictions|options)", "each layer has its own namespace"),
]


def layer_of(path: str) -> str:
    return next(layer for layer in LAYERS if path.startswith(layer + "/"))


def includes_of(text: str) -> list[str]:
    return [path for path in re.findall(r'^#include "(.*)"', text, re.M) if path.startswith(tuple(LAYERS))]


def breaches_in(path: str, text: str) -> Iterator[str]:
    layer = layer_of(path)
    order = list(LAYERS)
    for included in includes_of(text):
        if order.index(layer_of(included)) < order.index(layer):
            yield f"{path}: includes {included}, which lies above it"
    for name in re.findall(r"^namespace popfield::((?:inline )?\w+)", text, re.M):
        if name != LAYERS[layer]:
            yield f"{path}: opens the namespace {name}, and its layer's is {LAYERS[layer]}"
    for pattern, room, rule in ROOMS:
        if (found := re.search(pattern, text, re.M)) and not re.match(room, path):
            yield f"{path}: has '{found[0]}'; {rule}"
    if "<fmt/core.h>" in text or ("fmt::join" in text and "<fmt/ranges.h>" not in text):
        yield f"{path}: fmt 11 has format in fmt/format.h and join in fmt/ranges.h; include those"


def cycles_among(sources: dict[str, str]) -> Iterator[str]:
    """In each folder, its modules and its sub-folders must have an order. A sub-folder counts as one."""
    graphs: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for path, text in sources.items():
        own = Path(path).with_suffix("").parts
        for included in includes_of(text):
            other = Path(included).with_suffix("").parts
            depth = next((i for i, (one, two) in enumerate(zip(own, other)) if one != two), None)
            if depth is not None and layer_of(path) == layer_of(included):
                graphs["/".join(own[:depth])][own[depth]].add(other[depth])
    for folder, graph in graphs.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            yield f"{folder}: includes run in a circle, {' <- '.join(error.args[1])}"


def crowded_folders(sources: dict[str, str]) -> Iterator[str]:
    modules: dict[Path, set[str]] = defaultdict(set)
    for path in map(Path, sources):
        modules[path.parent].add(path.stem)
    for folder, names in modules.items():
        if len(names) > MOST_MODULES:
            yield f"{folder}: has {len(names)} modules, and the limit is {MOST_MODULES}; sort them into folders"


def main() -> int:
    root = Path(__file__).resolve().parents[1]
    sources = {str(path.relative_to(root)): path.read_text()
               for layer in LAYERS for path in sorted((root / layer).rglob("*.[ch]pp"))}
    breaches = [breach for path, text in sources.items() for breach in breaches_in(path, text)]
    breaches += [*cycles_among(sources), *crowded_folders(sources)]
    for breach in breaches:
        print(breach)
    return 1 if breaches else 0


if __name__ == "__main__":
    sys.exit(main())
