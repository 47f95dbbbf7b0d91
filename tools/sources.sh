#!/usr/bin/env bash
# Prints the source files of one language, relative to the repository: those
# among FILES (paths from the current directory), or else all that Git sees.
# Usage: tools/sources.sh cc|bazel|docs|editor|lua|shell [FILES...]
set -euo pipefail

root=$(realpath "$(dirname "$0")/..")
case $1 in
  cc) pattern='\.(cc|h)$' ;;
  bazel) pattern='(^|/)(BUILD|WORKSPACE)$|\.(bazel|bzl|BUILD)$' ;;
  docs) pattern='\.md$' ;;
  editor) pattern='(^|/)\.luarc\.json$' ;;
  lua) pattern='\.lua$' ;;
  shell) pattern='\.sh$|^dev$|^\.ci/run$' ;;
esac
shift

if (($# > 0)); then
  paths=$(realpath --canonicalize-existing --relative-to="$root" -- "$@")
  mapfile -t pathspecs <<<"$paths"
fi
cd "$root"
git -c core.quotePath=false ls-files --cached --others --exclude-standard -- "${pathspecs[@]}" |
  sort -u | while read -r file; do
  if [[ -f $file && $file =~ $pattern ]]; then echo "$file"; fi
done
