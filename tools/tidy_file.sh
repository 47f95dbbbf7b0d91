#!/usr/bin/env bash
# Runs clang-tidy on one file, or on several of a folder that have the same flags
# as if they were one, unless the very same input has passed before.
# Run from the repository's root, after tools/compile_commands.sh.
# Usage: tools/tidy_file.sh FILE...
set -euo pipefail

file=$1
case $file in
  # The analyzer spends seconds on each GoogleTest case.
  tests/* | bench/*) options=('--checks=-clang-analyzer-*') ;;
  *) options=(--extra-arg={-Xclang,-analyzer-config,-Xclang,max-nodes=20000}) ;;
esac

# The input is the tool, its options, and the text of the file and its headers.
# A header has no command of its own, and is always checked.
passed=
mapfile -t command < <(jq --raw-output --arg file "$file" \
  '.[] | select(.file == $file) | .arguments[1:][] | select(. != "-c")' compile_commands.json)
input=(-p . "$file")
if (($# > 1)); then
  # The analyzer looks into the .cc files that a file of this name includes.
  unit=.cache/tidy/UnifiedSource-${file//\//-}
  mkdir -p "${unit%/*}"
  printf '#include "ahu/%s"\n' "$@" >"$unit"
  unset 'command[-1]'
  input=("$unit" -- "${command[@]}")
  command+=("$unit")
fi
if ((${#command[@]} > 0)) && key=$(
  {
    clang-tidy-19 --version
    clang-tidy-19 --dump-config "$file"
    echo "${options[*]} ${command[*]}"
    clang++-19 -w -E -frewrite-includes "${command[@]}" 2>/dev/null
  } | sed -E 's|[^ "]*/external/||g' | sha256sum
); then
  passed=${XDG_CACHE_HOME:-$HOME/.cache}/ahu/tidy/${key%% *}
  [[ ! -e $passed ]] || exit 0
fi

if ! report=$(clang-tidy-19 --quiet "${options[@]}" "${input[@]}" 2>&1); then
  report=${report//"$PWD/"/}
  report=${report//.cache\/include\/ahu\//}
  # One write, so that parallel reports do not interleave.
  printf '%s\n' "$(grep -Ev '^[0-9]+ (warning|error).* generated\.$' <<<"$report")"
  exit 1
fi
if [[ -n $passed ]]; then
  mkdir -p "${passed%/*}"
  touch "$passed"
fi
