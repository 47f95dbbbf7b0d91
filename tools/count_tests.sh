#!/usr/bin/env bash
# Prints "PASSED FAILED SKIPPED" for one `bazel test`, counting the test cases
# in the XML files that its --build_event_json_file names. A test that failed
# with no failing case (a leak, a crash, a timeout) counts as one failure.
# Usage: tools/count_tests.sh EVENTS.json
set -euo pipefail

jq --raw-output '
  .testResult // empty
  | [.status, (.testActionOutput[]? | select(.name == "test.xml") | .uri | ltrimstr("file://"))]
  | @tsv' "$1" | {
  passed=0 failed=0 skipped=0
  while IFS=$'\t' read -r status xml; do
    good=0 bad=0 idle=0
    if [[ -f $xml ]]; then
      read -r good bad idle < <(awk '
        BEGIN { RS = "<testcase " }
        NR == 1 { next }
        /<(failure|error)[ >]/ { bad++; next }
        /<skipped|status="notrun"/ { idle++; next }
        { good++ }
        END { print good + 0, bad + 0, idle + 0 }' "$xml")
    fi
    [[ $status == PASSED || $bad != 0 ]] || bad=1
    passed=$((passed + good)) failed=$((failed + bad)) skipped=$((skipped + idle))
  done
  echo "$passed $failed $skipped"
}
