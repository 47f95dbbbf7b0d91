#!/usr/bin/env bash
# Runs the Lua Language Server over scripts and their stub file. It must report
# each line that ends in "-- BAD", and no other.
# Usage: tools/check_editor.sh DIRECTORY... (each has a .luarc.json)
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

status=0
for directory in "$@"; do
  # Its exit status only says whether it reported anything.
  { lua-language-server --check "$directory" --checklevel=Warning --locale=en-us \
    --logpath "$work" --metapath "$work/meta" || true; } |
    tr '\r' '\n' | sed 's/\x1b\[[0-9;]*m//g' >"$work/output"
  if ! grep -q '^Diagnosis complete' "$work/output"; then
    cat "$work/output"
    exit 1
  fi
  sed -En 's,^(.*/)?([^/:]+:[0-9]+):[0-9]+ \[.*,\2,p' "$work/output" | sort -u >"$work/reported"
  { grep -rn --include='*.lua' -e '-- BAD$' "$directory" || true; } |
    sed -E 's,^([^:]*/)?([^/:]+:[0-9]+):.*,\2,' | sort -u >"$work/wanted"
  if ! diff "$work/wanted" "$work/reported"; then
    grep -E ':[0-9]+:[0-9]+ \[' "$work/output" | sort -u || true
    echo "$directory: LuaLS missed the lines marked <, and should not report those marked >"
    status=1
  fi
done
exit "$status"
