#!/usr/bin/env bash
# Runs clang-tidy on all C++ code, or on the targets that match a pattern. Its time goes into the libraries' headers,
# so each target is read as one unity source; file-local names must therefore be unique within a target.
set -euo pipefail
cd "$(dirname "$0")/.."
lint=${POPFIELD_BUILD:-build}/lint

cmake -S . -B "$lint" --log-level=WARNING -DPOPFIELD_TESTS=ON -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 >/dev/null
# g++'s own --param is no business of clang's.
sed -i 's/ --param=[^ ]*//' "$lint/compile_commands.json"
sed -n 's/^ *"file": "\([^"]*\)".*/\1/p' "$lint/compile_commands.json" | grep -E "${1:-.}" |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy-16 -p "$lint" --config-file .clang-tidy --quiet 2>&1 | sed '/ generated\.$/d'
