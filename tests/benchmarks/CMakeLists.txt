# Tuned to this CPU, as a hand-written loop would be.
add_executable(baselines EXCLUDE_FROM_ALL baselines.cpp)
target_compile_options(baselines PRIVATE -march=native -ffp-contract=fast)
