#!/usr/bin/python3
"""Compiles each source alone, as a unity build does not, and has the linker compare the types that they define.

Most of that time would go into parsing the libraries' headers. So sources that include the same large ones share a
precompiled header. It holds only what each of them includes anyway, and so hides no missing include.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("POPFIELD_BUILD", ROOT / "build")).resolve() / "alone"
# With -flto nothing is generated but the compiler's own form, in which it can compare definitions.
FLAGS = "-O0 -flto -DHWY_COMPILE_ONLY_STATIC"
LARGE_HEADERS = {"Eigen/Core", "algorithm", "fmt/format.h", "gmock/gmock.h", "gtest/gtest.h",
                 "nlohmann/json.hpp", "variant"}
FEWEST_TO_SHARE = 3


@dataclass(frozen=True)
class Source:
    path: Path
    compiler: tuple[str, ...]  # With its flags.

    def is_in_program(self) -> bool:
        return not self.path.is_relative_to(ROOT / "tests") and not self.path.is_relative_to(ROOT / "docs")

    def object(self) -> Path:
        return FOLDER / (self.path.as_posix().replace("/", "-") + ".o")


@cache
def library_headers(path: Path) -> frozenset[str]:
    """Those that a file includes, also through our own headers. Highway's depend on macros that the source sets."""
    text = path.read_text()
    found = {name for name in re.findall(r"^#include <(.+)>", text, re.MULTILINE) if not name.startswith("hwy/")}
    for name in re.findall(r'^#include "(.+\.hpp)"', text, re.MULTILINE):
        found |= library_headers(ROOT / name)
    return frozenset(found)


def configured_sources() -> list[Source]:
    subprocess.run(["cmake", "-S", ROOT, "-B", FOLDER, "--log-level=WARNING", "-DPOPFIELD_TESTS=ON",
                    "-DCMAKE_UNITY_BUILD=OFF", "-DCMAKE_BUILD_TYPE=None", f"-DCMAKE_CXX_FLAGS={FLAGS}"],
                   check=True, stdout=subprocess.DEVNULL)
    sources = []
    for entry in json.loads((FOLDER / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        sources.append(Source(Path(entry["file"]), tuple(words[:words.index("-o")])))
    return sources


def compiles(source: Source, shared: list[str]) -> bool:
    output = ["-c", "-o", str(source.object())] if source.is_in_program() else ["-fsyntax-only"]
    return subprocess.run([*source.compiler, *shared, *output, source.path]).returncode == 0


def group_compiles(number: int, group: list[Source]) -> bool:
    if len(group) < FEWEST_TO_SHARE:
        return all([compiles(source, []) for source in group])
    header = FOLDER / f"shared{number}.hpp"
    precompiled = header.with_suffix(".hpp.gch")
    common = frozenset.intersection(*(library_headers(source.path) for source in group))
    header.write_text("".join(f"#include <{name}>\n" for name in sorted(common)))
    subprocess.run([*group[0].compiler, "-x", "c++-header", header, "-o", precompiled], check=True)
    results = [compiles(source, ["-include", str(header)]) for source in group]
    precompiled.unlink()
    return all(results)


def main() -> int:
    sources = configured_sources()
    groups: dict[object, list[Source]] = defaultdict(list)
    for source in sources:
        groups[source.compiler, library_headers(source.path) & LARGE_HEADERS].append(source)
    largest_first = sorted(groups.values(), key=len, reverse=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if not all(list(pool.map(group_compiles, range(len(groups)), largest_first))):
            return 1
    objects = [source.object() for source in sources if source.is_in_program()]
    return subprocess.run([sources[0].compiler[0], "-r", "-flto", "-Werror=odr", "-Werror=lto-type-mismatch", *objects,
                           "-o", FOLDER / "program.o"]).returncode


if __name__ == "__main__":
    sys.exit(main())
