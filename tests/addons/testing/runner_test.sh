#!/usr/bin/env bash
# The program behind ahu_lua_test fails when it should, and says where and why.
# Usage: runner_test.sh PROGRAM
set -euo pipefail

readonly program=$1 failing=tests/addons/testing/failing
readonly xml=$TEST_TMPDIR/cases.xml
unset XML_OUTPUT_FILE TESTBRIDGE_TEST_ONLY

fail() {
  printf '%s\n\nFAILED: %s\n' "$output" "$1" >&2
  exit 1
}

# Usage: run EXIT_STATUS ARGUMENT...
run() {
  local status=0
  output=$("$program" "${@:2}" 2>&1) || status=$?
  ((status == $1)) || fail "${*:2} exited with $status, not $1"
}

expect() { [[ $output == *"$1"* ]] || fail "no \"$1\" in the output"; }

XML_OUTPUT_FILE=$xml run 1 $failing/cases.lua
expect "[  PASSED  ] 2 tests."
expect "[  FAILED  ] 18 tests"
expect "mode: incremental"
while IFS=: read -r line text; do
  grep -FA2 "$failing/cases.lua:$line: Failure" <<<"$output" | grep -F -- "${text#*--> }" \
    >/dev/null || fail "line $line does not show: ${text#*--> }"
done < <(grep -n -- '--> ' $failing/cases.lua)

output=$(<"$xml")
expect '<testsuite name="cases" tests="20" failures="18"'
expect '<testcase name="deeply unequal" file="tests/addons/testing/failing/cases.lua" line="19"'

# This is how Bazel passes --test_filter.
TESTBRIDGE_TEST_ONLY='*.passes and*' run 0 --incremental --generational $failing/cases.lua
expect "[  PASSED  ] 2 tests."
expect "[       OK ] cases/generational.passes and prints the mode"
expect "mode: generational"

echo 'test("a", function() expectError("nothing says who owns", unowned) end)' \
  >"$TEST_TMPDIR/edition.lua"
run 0 --edition=2 "$TEST_TMPDIR/edition.lua"

run 1 $failing/no_cases.lua
expect "no_cases.lua declares no case"
run 1 --gtest_filter=other $failing/duplicate.lua
expect "duplicate.lua:2: the case 'twin' is declared twice"
printf 'test("a", print)\ntest(' >"$TEST_TMPDIR/syntax.lua"
run 1 "$TEST_TMPDIR/syntax.lua"
expect "syntax.lua:2: unexpected symbol"
run 1 $failing/missing.lua
expect "missing.lua does not load"
FAIL_SET_UP=1 run 1 $failing/cases.lua
expect "SetUpBindings failed: no engine"
run 2
expect "FILE.lua"
run 2 --generation $failing/cases.lua
expect "unknown flag: --generation"
