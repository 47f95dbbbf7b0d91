#!/usr/bin/env bash
# Runs main.lua, and checks all that it prints up to a clean exit.
# Usage: module_test.sh INTERPRETER
set -euo pipefail

output=$(LUA_CPATH='examples/module/?.so' "$1" examples/module/main.lua 2>&1) ||
  output+=$'\n'"exit status $?"
diff -u - <(echo "$output") <<'END'
health 70, coins 12
a purse closes on 12 coins
a hero leaves with 70 health
END
