#!/usr/bin/env bash
# Fuzzes the equation parser and the model reader under ASan and UBSan. Needs clang and its libclang-rt-dev.
# Usage: [CXX=clang++-14] tests/fuzz/run.sh SCRATCH_FOLDER [SECONDS]. An input that fails is left in the folder.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
mkdir -p "${1:?give a scratch folder}/corpus"
cd "$1"

flags=(-std=c++20 -O1 -gline-tables-only "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all -I"$root")
read -ra packages <<<"$(pkg-config --cflags --libs fmt sleef libhwy)"  # toml++ comes from its headers, so that it is checked too.
printf '#include "%s"\n' "$root"/lattice/model/*.cpp "$root/tests/fuzz/model_fuzzer.cpp" >all.cpp
"${CXX:-clang++}" "${flags[@]}" all.cpp "${packages[@]}" -o fuzzer

grep -hv '^#' "$root"/jobs/models/*.toml | sed -n 's/^equation = "\(.*\)".*/\1/p' | sort -u | split -l 1 - corpus/equation-
printf '[parameters]\nµ = "2×3"\n[species.α]\n[[reaction]]\nequation = "2α → ∅"\nrate = "μ"\n' >corpus/typed
iconv -f UTF-8 -t UTF-16 corpus/typed >corpus/wide
ASAN_OPTIONS=malloc_context_size=0 ./fuzzer -print_funcs=0 -max_total_time="${2:-60}" -timeout=5 -max_len=2000 corpus "$root/jobs/models"
