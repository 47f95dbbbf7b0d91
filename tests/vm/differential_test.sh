#!/usr/bin/env bash
# Checks that generated scripts do the same with the VM path as without it.
# Usage: differential_test.sh TRACER TRACER_WITHOUT_THE_PATH
set -euo pipefail

first=${AHU_FIRST_SEED:-1}
last=${AHU_LAST_SEED:-30}

[[ $("$1" 0 0) == "VM path" && $("$2" 0 0) == stock ]]
"$1" "$first" "$last" >"$TEST_TMPDIR/vm_path"
"$2" "$first" "$last" >"$TEST_TMPDIR/stock"
grep -q "^\"step\" $last " "$TEST_TMPDIR/stock"
diff --text --unified "$TEST_TMPDIR/stock" "$TEST_TMPDIR/vm_path" | sed -n 1,80p
