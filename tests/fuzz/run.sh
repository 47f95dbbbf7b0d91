#!/usr/bin/env bash
# Builds the fuzzer and runs it, for a minute unless told otherwise. It keeps the
# inputs it learns, and any that break something, in .cache/fuzz.
# Usage: tests/fuzz/run.sh [libFuzzer options]   such as -max_total_time=1200
#        tests/fuzz/run.sh FILE...               replays those inputs
# Either takes Bazel's --config options too, such as --config=stock_lua.
set -euo pipefail
cd "$(dirname "$0")/../.."

work=.cache/fuzz
configs=()
arguments=()
inputs=("$work/corpus" tests/fuzz/corpus)
suffix=fuzz
for argument in "$@"; do
  case $argument in
    --config=*)
      configs+=("$argument")
      suffix+=-${argument#--config=}
      ;;
    -*) arguments+=("$argument") ;;
    *)
      arguments+=("$argument")
      inputs=()
      ;;
  esac
done

# An output directory of its own, so that the ASan build stays as it is. The VM
# path is compiled into lvm.c and lapi.c. The rest of Lua has none of Ahu's code,
# so it needs only its assertions and ASan's checks of the heap.
bazel build //tests/fuzz:fuzzer --config=clang --config=asan "${configs[@]}" \
  --platform_suffix="$suffix" --copt=-O1 \
  '--per_file_copt=\.cc$,lvm\.c$@-fsanitize-coverage=inline-8bit-counters\,pc-table' \
  '--per_file_copt=\.c$,-lvm\.c$,-lapi\.c$@-O2,-fno-sanitize=undefined,-fsanitize-address-use-after-return=never'

mkdir -p "$work/corpus"
cp -f bazel-bin/tests/fuzz/fuzzer "$work/$suffix"

export ASAN_OPTIONS=detect_leaks=1:detect_stack_use_after_return=1
if ((${#inputs[@]} > 0)); then
  # Cheap allocations, at the price of their stack traces, which a replay has.
  ASAN_OPTIONS+=:malloc_context_size=2:quarantine_size_mb=4:allocator_release_to_os_interval_ms=-1
  export AHU_FUZZ_ARENA=1
fi
export UBSAN_OPTIONS=print_stacktrace=1
exec "$work/$suffix" -max_total_time=60 -max_len=32 -use_cmp=0 -timeout=20 \
  -entropic_scale_per_exec_time=1 -artifact_prefix="$work/" "${arguments[@]}" "${inputs[@]}"
