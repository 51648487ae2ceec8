#!/usr/bin/env bash
# Fuzzes the expressions' parser and evaluators, and the model reader, under ASan and UBSan. Needs clang and its
# libclang-rt-dev. An input that fails is left in the scratch folder.
# Usage: [CXX=clang++-14] tests/fuzz/run.sh SCRATCH_FOLDER [SECONDS_EACH] [expression|model]
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
mkdir -p "${1:?give a scratch folder}"
cd "$1"
seconds=${2:-60}

flags=(-std=c++20 -O1 -gline-tables-only -ffp-contract=off -DPOPFIELD_CHECKED -I"$root"
  "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all)
# toml++ comes from its headers, so that it is checked too.
read -ra packages <<<"$(pkg-config --cflags --libs fmt sleef libhwy)"
simd_source=$root/lattice/model/expression/array_kernel.cpp # It includes itself, so it cannot join the others.

# fuzz NAME SOURCE_FOLDER... builds NAME_fuzzer.cpp with the folders' sources, and runs it on NAME-corpus.
fuzz() {
  local name=$1
  shift
  find "$@" "$root/tests/fuzz/${name}_fuzzer.cpp" -name '*.cpp' ! -path "$simd_source" -printf '#include "%p"\n' >"$name.cpp"
  "${CXX:-clang++}" "${flags[@]}" "$name.cpp" "$simd_source" "${packages[@]}" -o "$name-fuzzer"
  ASAN_OPTIONS=malloc_context_size=0 "./$name-fuzzer" -print_funcs=0 -max_total_time="$seconds" -timeout=5 -max_len=2000 \
    "$name-corpus"
}

# The texts in quotes that the shipped models give to keys of this pattern.
shipped_texts() {
  sed -nE "s/^($1) = \"([^\"]*)\".*/\2/p" "$root"/jobs/models/*.toml | sort -u
}

if [[ ${3:-expression} == expression ]]; then
  mkdir -p expression-corpus
  shipped_texts 'rate|propensity' | split -l 1 - expression-corpus/shipped-
  sed -nE 's/^ *Function\{"([a-z0-9]+)".*/\1(x)\n\1(x, y)/p' "$root/lattice/model/expression/functions.cpp" |
    split -l 1 - expression-corpus/function-
  echo 'not 2 < x <= 5 and y != 1e-3 or not (α == .5) ? -x^-y : if(x && y || z, 1, 2)' >expression-corpus/logic
  fuzz expression "$root"/lattice/model/{base,expression}
fi

if [[ ${3:-model} == model ]]; then
  mkdir -p model-corpus
  cp "$root"/jobs/models/*.toml model-corpus
  shipped_texts equation | split -l 1 - model-corpus/equation-
  printf '[parameters]\nµ = "2×3"\n[species.α]\n[[reaction]]\nequation = "2α → ∅"\nrate = "μ"\n' >model-corpus/typed
  iconv -f UTF-8 -t UTF-16 model-corpus/typed >model-corpus/wide
  fuzz model "$root/lattice/model"
fi
