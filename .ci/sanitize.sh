#!/usr/bin/env bash
# Runs the quick tests of every layer under AddressSanitizer and UndefinedBehaviorSanitizer. The pinned results take
# each engine, theory and measurement through the program itself.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=${POPFIELD_BUILD:-build}/sanitize

cmake -S . -B "$folder" --log-level=WARNING -DPOPFIELD_TESTS=ON -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_CXX_FLAGS="-Og -w -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DHWY_DISABLED_TARGETS='(HWY_AVX3|HWY_SSE4|HWY_SSSE3)'" >/dev/null
cmake --build "$folder" --parallel "$(nproc)" --target popfield model_test domain_test split_bits_test exact_bits_test >/dev/null
program=$(realpath -m "$folder/../bin/popfield")
if [ -x "$program" ]; then export POPFIELD_SIMULATOR=$program; fi
# Open MPI keeps memory to the end, which the leak check would count.
ASAN_OPTIONS=detect_leaks=0 ctest --test-dir "$folder" --output-on-failure --no-tests=error --parallel "$(nproc)" \
  -R '^(model|(domain|split_bits|exact_bits)_on_2|command_(pinned|figures))$'
