#!/usr/bin/env bash
# Counts the instructions of each program whose name matches, with the VM path
# and without, and prints the counts as results, in millions.
# Run from the repository's root.
# Usage: bench/unbound/measure.sh DIRECTORY_OF_THE_BINARIES REGEX
set -euo pipefail

bin=$1
if ! command -v valgrind >/dev/null && command -v dpkg-query >/dev/null; then
  tools/install.sh valgrind || true
fi
if ! command -v valgrind >/dev/null; then
  echo "bench: counting instructions needs valgrind; going on without" >&2
  exit
fi

profile=$(mktemp)
trap 'rm -f "$profile"' EXIT

# Usage: count PROGRAM BINDING BINARY
count() {
  valgrind --quiet --tool=callgrind --toggle-collect=RunCountedProgram \
    --callgrind-out-file="$profile" "$bin/$3" "$1"
  awk -v OFS='\t' -v row="$1" -v binding="$2" '
    $1 == "totals:" && $2 > 0 { print row, binding, $2 / 1e6; found = 1 }
    END { if (!found) print "bench: callgrind counted nothing" > "/dev/stderr"; exit !found }
  ' "$profile"
}

programs=$("$bin/vm_path")
for program in $programs; do
  [[ $program =~ $2 ]] || continue
  count "$program" ahu vm_path
  count "$program" unedited_lua unedited_lua
done
