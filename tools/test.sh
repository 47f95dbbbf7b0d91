#!/usr/bin/env bash
# Runs the tests: all of them, unless the arguments name targets.
# Usage: tools/test.sh [--all] [bazel args]
set -euo pipefail
cd "$(dirname "$0")/.."

all=false
targets=(//...)
arguments=()
for argument in "$@"; do
  case $argument in
    --all)
      all=true
      continue
      ;;
    //* | :* | @* | */... | ...) targets=() ;;
    [!-]*) [[ ! -f ${argument%%:*}/BUILD ]] || targets=() ;;
  esac
  arguments+=("$argument")
done

if $all || [[ $* == *clang* ]]; then
  tools/setup.sh build clang
else
  tools/setup.sh build
fi
$all || exec bazel test "${targets[@]}" "${arguments[@]}"

failed=()
for names in "" lua_cxx stock_lua stock_lua+lua_cxx noexcept opt clang asan ubsan tsan; do
  echo "== ${names:-default}"
  IFS=+ read -ra configs <<<"$names"
  bazel test "${configs[@]/#/--config=}" "${targets[@]}" "${arguments[@]}" ||
    failed+=("${names:-default}")
done
if ((${#failed[@]} > 0)); then
  echo "Failed: ${failed[*]}" >&2
  exit 1
fi
echo "Every configuration passed."
