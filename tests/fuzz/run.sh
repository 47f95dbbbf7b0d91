#!/usr/bin/env bash
# Builds the fuzzer and runs it, for a minute unless told otherwise. It keeps the
# inputs it learns, and any that break something, in .cache/fuzz.
# Usage: tests/fuzz/run.sh [libFuzzer options]   such as -max_total_time=1200
#        tests/fuzz/run.sh FILE...               replays those inputs
set -euo pipefail
cd "$(dirname "$0")/../.."

# An output directory of its own, so that the ASan build stays as it is.
bazel build //tests/fuzz:fuzzer --config=clang --config=asan --platform_suffix=fuzz \
  --copt=-O1 --copt=-fsanitize=fuzzer-no-link --copt=-fno-sanitize-coverage=trace-cmp

work=.cache/fuzz
mkdir -p "$work/corpus"
cp -f bazel-bin/tests/fuzz/fuzzer "$work/fuzzer"

inputs=("$work/corpus" tests/fuzz/corpus)
for argument in "$@"; do
  [[ $argument == -* ]] || inputs=()
done

export ASAN_OPTIONS=detect_leaks=1:detect_stack_use_after_return=1
export UBSAN_OPTIONS=print_stacktrace=1
exec "$work/fuzzer" -max_total_time=60 -max_len=4096 -len_control=0 -timeout=20 \
  -artifact_prefix="$work/" "$@" "${inputs[@]}"
