#!/usr/bin/env bash
# Runs clang-tidy and the compiler's warnings on vm/hooks/, which compile only as a
# part of the edited Lua. Findings in Lua's own code are left out.
# Run from the repository's root, after tools/compile_commands.sh.
set -euo pipefail

lua=$(echo "$(bazel info output_base 2>/dev/null)"/external/*ahu_lua_source)
if [[ ! -d $lua/edited ]]; then
  echo "clang-tidy: vm/ cannot be checked without Lua's source" >&2
  exit 1
fi

status=0
for source in "$lua"/edited/*; do
  # The filter for headers applies to a file only if another includes it.
  wrapper=.cache/hooks.${source##*.}
  echo "#include \"$source\"" >"$wrapper"
  # Each hook is compiled once, so it may define a function.
  clang-tidy-19 --quiet --checks=-misc-definitions-in-headers "$wrapper" -- \
    -I.cache/include -I"$lua/include" -I"$lua/src" \
    -Wall -Wextra -Wpedantic -Wcast-qual -Wimplicit-fallthrough -Wshadow -Wundef -Wvla 2>&1 |
    sed -E '/^[0-9]+ (warning|error).* generated\.$/d; s|[^ ]*\.cache/include/ahu/||' || status=1
done
exit "$status"
