#!/usr/bin/env bash
# The body of ahu_stubs_test.
# Usage: stubs_test.sh STUBS GOLDEN [--update]
set -euo pipefail

"$(command -v luac5.4 || echo luac)" -p "$1"
if [[ ${3:-} == --update ]]; then
  cat "$1" >"$BUILD_WORKSPACE_DIRECTORY/$2"
elif ! diff -u "$2" "$1"; then
  echo "If the change is right: bazel run $TEST_TARGET -- --update" >&2
  exit 1
fi
