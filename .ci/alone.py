#!/usr/bin/python3
"""Compiles each source alone, as a unity build does not, and has the linker compare the types that they define."""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("POPFIELD_BUILD", ROOT / "build")).resolve() / "alone"
# With -flto nothing is generated but the compiler's own form, in which it can compare definitions.
FLAGS = "-O0 -flto -DHWY_COMPILE_ONLY_STATIC"


def is_in_program(source: dict[str, str]) -> bool:
    return not Path(source["file"]).is_relative_to(ROOT / "tests") and "docs/example" not in source["file"]


def compiles(source: dict[str, str]) -> bool:
    words = shlex.split(source["command"]) + ([] if is_in_program(source) else ["-fsyntax-only"])
    return subprocess.run(words, cwd=source["directory"]).returncode == 0


def object_of(source: dict[str, str]) -> Path:
    words = shlex.split(source["command"])
    return Path(source["directory"]) / words[words.index("-o") + 1]


def main() -> int:
    subprocess.run(["cmake", "-S", ROOT, "-B", FOLDER, "--log-level=WARNING", "-DPOPFIELD_TESTS=ON",
                    "-DCMAKE_UNITY_BUILD=OFF", "-DCMAKE_BUILD_TYPE=None", f"-DCMAKE_CXX_FLAGS={FLAGS}"],
                   check=True, stdout=subprocess.DEVNULL)
    sources: list[dict[str, str]] = json.loads((FOLDER / "compile_commands.json").read_text())
    for source in sources:
        object_of(source).parent.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if not all(list(pool.map(compiles, sources))):
            return 1
    compiler = shlex.split(sources[0]["command"])[0]
    objects = [str(object_of(source)) for source in sources if is_in_program(source)]
    return subprocess.run([compiler, "-r", "-flto", "-Werror=odr", "-Werror=lto-type-mismatch", *objects,
                           "-o", str(FOLDER / "program.o")]).returncode


if __name__ == "__main__":
    sys.exit(main())
