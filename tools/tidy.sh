#!/usr/bin/env bash
# Runs clang-tidy on the given files, in parallel. Sources with no compile
# command are skipped. So are headers when any source is given that includes
# them, since they are checked with it.
# Usage: tools/tidy.sh FILE... (relative to the repository)
set -euo pipefail
cd "$(dirname "$0")/.."

tools/compile_commands.sh
compiled=$(jq --raw-output '.[].file' compile_commands.json)

sources=()
for file in "$@"; do
  [[ $file == *.cc ]] || continue
  if grep -qxF "$file" <<<"$compiled"; then
    sources+=("$file")
  else
    echo "clang-tidy: skipping $file, which has no compile command"
  fi
done

status=0
if [[ " $*" == *" vm/"* ]]; then tools/lua/tidy_hooks.sh || status=1; fi

headers=()
for file in "$@"; do
  [[ $file == *.h && $file != vm/* ]] || continue
  grep -qF "#include \"ahu/$file\"" "${sources[@]}" /dev/null || headers+=("$file")
done

((${#sources[@]} + ${#headers[@]} > 0)) || exit "$status"
# Most of the time goes to system headers, so the library's sources are checked
# a folder at a time. Prints the files of each run on one line.
runs() {
  jq --raw-output '
    map(select(.file | IN($ARGS.positional[])))
    | group_by(if .file | test("^(refs|core|binding|addons)/") and (endswith("_main.cc") | not)
               then [(.file | sub("/[^/]*$"; "")), .arguments[:-1]] else [.file] end)
    | .[] | map(.file) | join(" ")' --args "${sources[@]}" <compile_commands.json
  printf '%s\n' "${headers[@]}"
}
# A finding in a header comes from each file that includes it. Shows it once.
runs |
  xargs -L 1 -P "$(nproc)" tools/tidy_file.sh |
  awk '/: (error|warning): / { repeated = seen[$0]++ } !repeated'
exit "$status"
