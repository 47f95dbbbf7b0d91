#!/usr/bin/env bash
# Compiles a file, and checks that its errors are those its comments promise.
# Usage: compile_errors_test.sh FILE COMPILER
set -euo pipefail
export LC_ALL=C

ln -s "$PWD" "$TEST_TMPDIR/ahu"
read -ra flags < <(pkg-config --cflags lua5.4 absl_statusor)
if "$2" -std=c++20 -fsyntax-only -I "$TEST_TMPDIR" "${flags[@]}" "$1" 2>"$TEST_TMPDIR/log"; then
  echo "$1 compiled"
  exit 1
fi

grep 'error:' "$TEST_TMPDIR/log" | tee "$TEST_TMPDIR/errors"
sed -n 's|^ *// error: ||p' "$1" >"$TEST_TMPDIR/expected"
while read -r message; do
  [[ $(grep -cF "$message" "$TEST_TMPDIR/errors") == 1 ]]
done <"$TEST_TMPDIR/expected"
[[ $(wc -l <"$TEST_TMPDIR/errors") == $(wc -l <"$TEST_TMPDIR/expected") ]]
