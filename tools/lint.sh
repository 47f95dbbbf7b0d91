#!/usr/bin/env bash
# Runs each linter on the given files or directories, or on everything. Prints
# one "lint: NAME passed" or "lint: NAME FAILED" line for each that had input.
# Usage: tools/lint.sh [FILES...]
set -euo pipefail

tools=$(realpath "$(dirname "$0")")
"$tools/setup.sh" lint
cc=$("$tools/sources.sh" cc "$@")
bazel=$("$tools/sources.sh" bazel "$@")
lua=$("$tools/sources.sh" lua "$@")
shell=$("$tools/sources.sh" shell "$@")
docs=$("$tools/sources.sh" docs "$@")
editor=$("$tools/sources.sh" editor "$@" | xargs -r -d '\n' dirname)
cd "$tools/.."

status=0

# Usage: lint NAME FILES COMMAND...
lint() {
  local name=$1 files=$2
  shift 2
  [[ -n $files ]] || return 0
  if xargs -d '\n' "$@" <<<"$files"; then
    echo "lint: $name passed"
  else
    echo "lint: $name FAILED"
    status=1
  fi
}

lint clang-format "$cc" clang-format-19 --dry-run --Werror
lint buildifier "$bazel" tools/buildifier.sh --mode=check --lint=warn
lint luacheck "$lua" luacheck --quiet --codes --formatter=plain
lint shellcheck "$shell" shellcheck --external-sources
lint docs "$docs" tools/check_docs.sh
if command -v lua-language-server >/dev/null; then
  lint luals "$editor" tools/check_editor.sh
elif [[ -n $editor ]]; then
  echo "lint: luals skipped, since lua-language-server is not on the PATH"
fi
lint clang-tidy "$cc" tools/tidy.sh
exit "$status"
